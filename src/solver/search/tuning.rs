//! Every number that was chosen by measuring. None can change an answer.

/// With fewer agents, neither a working set nor the reweighting that centers it pays.
pub(super) const LEAST_AGENTS: usize = 24;
/// The same, for each column.
pub(super) const LEAST_AGENTS_A_COLUMN: usize = 5;

/// The first fit clamps reports to their median, give or take this many median deviations.
pub(super) const REPORT_CLAMP: f32 = 4.5;
/// A pass clamps residuals to this many times their median size, or less as it converges.
pub(super) const RESIDUAL_CLAMP: f32 = 1.8;
/// The agents for each column that a pass aims to leave unclamped. Fewer make the steps erratic.
pub(super) const UNCLAMPED_A_COLUMN: f32 = 3.0;
/// A pass has settled when its step is under this many times its clamp.
pub(super) const SETTLED: f32 = 1.8;
/// A step that turns back on the last is shortened to this share.
pub(super) const TURNING_BACK: f32 = 0.78;
/// Reweighting converges in a few passes, or not at all. A quantile gets as many again.
pub(super) const MOST_PASSES: u32 = 5;

/// The error of a pass's point, as a share of its clamp and step.
pub(super) const ERROR: f32 = 0.6;
/// A quantile's skew is `1 / √(4q(1 − q)) − 1`, up to a limit. For each unit of it, a step falls
/// short by this share.
pub(super) const MOST_SKEW: f32 = 3.0;
pub(super) const SKEW_SHORTFALL: f32 = 0.25;
/// A working set reaches as far as that error, and this much further each time the agents double.
pub(super) const RADIUS_A_DOUBLING: f32 = 0.2;
/// A working set is small enough at so many members for each column, and this share of all agents.
/// Few columns mean few pivots, so the last share is divided by their number.
pub(super) const MEMBERS_A_COLUMN: f32 = 3.0;
pub(super) const MEMBERS_AN_AGENT: f32 = 0.035;
pub(super) const MEMBERS_A_PASS: f32 = 0.18;
/// Each working set after the first is this much wider, and from this one on it holds everyone.
pub(super) const WIDENING: f32 = 1.25;
/// It is wider again if a pivot found no member to stop at.
pub(super) const WIDENING_IF_SHORT: f32 = 2.4;
pub(super) const WHOLE_ATTEMPT: u32 = 4;
/// Working sets in a round, before the exact core takes over.
pub(super) const MOST_ATTEMPTS: u32 = 7;
/// A pivot may move a typical agent by this many radii. Beyond, those left out would have a say.
pub(super) const REACH: f32 = 0.8;

/// How far residuals may shift between rounds, in radii. Up to the first the last basis is priced,
/// and up to the second its point is reweighted.
pub(super) const NEAR: f32 = 0.5;
pub(super) const FAR: f32 = 16.0;
/// Near the last fit, an agent is taken to keep its side beyond so many times that shift.
pub(super) const TURNING: f32 = 4.0;
/// A reweighted point is the old one, unless the basis has moved agents by this many times their
/// shift.
pub(super) const THROWN: f32 = 3.5;
/// So many pivots cost about what the filter does on a large design, or twice that on a small one.
pub(super) const PIVOTS_A_STEP: u32 = 8;
/// Pivots in a round, for each column and one more, before the exact core takes over.
pub(super) const MOST_PIVOTS_A_COLUMN: u32 = 24;
/// Pivots after which edges are not carried into another round.
pub(super) const OLDEST_EDGES: u32 = 1024;
/// A slope under this many `ε` of the weights' length is left for the filter to judge.
pub(super) const LEVEL: f32 = 4.0;
/// What opens a gap of zero. It is far under any real one, and keys stay finite.
pub(super) const DITHER: f32 = 1e-30;
/// A clamp under so many times the rounding of the residuals has seen mostly that rounding.
pub(super) const LEAST_CLEAR_WIDTH: f32 = 16.0;
/// The cost of a unit of distance outside a wall, in lengths of the weights. It grows by the same
/// factor with each attempt.
pub(super) const PENALTY: f32 = 16.0;

/// A ball's walk aims at this share of its gain, so that rounding does not carry it over a level
/// stretch.
pub(super) const SHORTFALL: f32 = 0.9995;
/// A walk to a ball's surface takes a few steps for each column. After so many, and as many more,
/// the exact core takes over.
pub(super) const MOST_BALL_STEPS_A_COLUMN: u32 = 16;

/// The search for a tie's point takes about one turn for each column.
pub(super) const MOST_TIE_TURNS_A_COLUMN: usize = 8;
/// It takes a violation under so many `ε` of a prediction's terms for rounding.
pub(super) const TIE_ROUNDING: f32 = 16.0;

/// A smaller capacity leaves out balancing, the care for quantiles and the exact core's detour.
/// They seldom pay there, and cost flash. Built for size, it also leaves out the search for a tie's
/// point and the filter's second look at the multipliers.
pub(super) const LEAST_LARGE: usize = 49;
/// Balancing is tried where so many agents for each column touch a vertex, within so many
/// times the rounding of the residuals.
pub(super) const TOUCHING_A_COLUMN: usize = 3;
pub(super) const CLOSED_GAP: f32 = 32.0;
/// It looks at the edges after each batch of turns, and gives up after so many sweeps.
pub(super) const BATCH: usize = 32;
pub(super) const MOST_SWEEPS: usize = 4;
