//! Every number that was chosen by measuring. None can change an answer.

/// With fewer agents, neither a working set nor the reweighting that centers it pays.
pub(super) const LEAST_AGENTS: usize = 24;
/// The same, for each column.
pub(super) const LEAST_AGENTS_A_COLUMN: usize = 5;

/// The first fit clamps reports to their median, give or take this many median deviations.
pub(super) const REPORT_CLAMP: f32 = 7.0;
/// A pass clamps residuals to this many times their median size, or less as it converges.
pub(super) const RESIDUAL_CLAMP: f32 = 1.8;
/// The most that the clamp narrows in one pass.
pub(super) const NARROWING: f32 = 0.12;
/// The agents for each column that it aims to leave unclamped. Fewer make the steps erratic.
pub(super) const UNCLAMPED_A_COLUMN: f32 = 3.0;
/// A pass is near the median when its step is under this share of its clamp.
pub(super) const CENTERED: f32 = 0.2;
/// Reweighting converges in a few passes, or not at all. A quantile gets as many again.
pub(super) const MOST_PASSES: u32 = 5;

/// The error of a pass's point, as a share of its clamp and step. Away from the median, clamping
/// also shifts the point, by a share of the tilt.
pub(super) const ERROR: f32 = 0.6;
pub(super) const TILT_ERROR: f32 = 0.08;
/// A working set reaches as far as that error, and this much further each time the agents double.
pub(super) const RADIUS_A_DOUBLING: f32 = 0.2;
/// A working set is small enough at so many members for each column, and this share of all agents.
pub(super) const MEMBERS_A_COLUMN: f32 = 3.6;
pub(super) const MEMBERS_AN_AGENT: f32 = 0.05;
/// Each working set after the first is this much wider, and from this one on it holds everyone.
pub(super) const WIDENING: f32 = 3.0;
pub(super) const WHOLE_ATTEMPT: u32 = 4;
/// Working sets in a round, before the exact core takes over.
pub(super) const MOST_ATTEMPTS: u32 = 7;
/// A pivot may move a typical agent by this many radii. Beyond, those left out would have a say.
pub(super) const REACH: f32 = 1.5;

/// A warm basis is given up if the gradient is that of more agents than this, for each column.
pub(super) const JUMP: f32 = 3.0;
/// Pivots in a round, for each column and one more, before the exact core takes over.
pub(super) const MOST_PIVOTS_A_COLUMN: u32 = 24;
/// Pivots after which an inverse is not carried into another round.
pub(super) const OLDEST_INVERSE: u32 = 1024;
/// A slope under this many `ε` of the weights' length is left for the proof to judge.
pub(super) const LEVEL: f32 = 4.0;
/// The cost of a unit of distance outside a wall, in lengths of the weights. It grows by the same
/// factor with each attempt.
pub(super) const PENALTY: f32 = 16.0;

/// A smaller capacity leaves out balancing, and the restart of a warm round from its point. They
/// seldom pay there, and cost flash.
pub(super) const LEAST_LARGE: usize = 49;
/// Balancing is tried where so many agents for each column touch a vertex, within so many `ε`.
pub(super) const CROWD_A_COLUMN: usize = 3;
pub(super) const CLOSED_GAP: f32 = 32.0;
/// It looks at the edges after each batch of turns, and goes on while a sweep leaves at most this
/// share of the squared gradient.
pub(super) const BATCH: usize = 32;
pub(super) const SWEEP_GAIN: f32 = 0.7;
pub(super) const MOST_SWEEPS: u32 = 8;
