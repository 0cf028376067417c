//! The phases of a search. Nothing else changes phase.

use super::exact::{Claim, Flaw, Proof, Vertex, prove};
use super::start::Start;
use super::{Problem, Scratch, Wall};
use crate::linalg::basis::Kind;
use crate::linalg::wide::Wide;
use crate::{Error, Scalar};

/// In exact arithmetic a tie-break lets go of at most `D` rows for their multipliers. One that does so
/// this many times over is being led round by rounding.
const MOST_RELEASES: u32 = 8;

/// What the next step does.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    /// A step of the heuristics.
    Propose,
    /// An attempt to prove their basis. If it fails, they may try again.
    Check,
    /// An attempt to prove the exact core's own basis, and a pivot if it fails.
    Descend,
    /// The same on the optimal face.
    BreakTie,
}

/// All that a search keeps between steps, beside its [`Scratch`]. It borrows nothing.
pub struct Search<const D: usize, T> {
    phase: Phase,
    start: Start<D, T>,
    vertex: Vertex<D, T>,
    /// Whether the search has gone back to the origin in this round.
    restarted: bool,
    /// Rows let go on the face since the last proof.
    releases: u32,
}

impl<const D: usize, T: Scalar> Search<D, T> {
    /// All zeros, which take no flash.
    pub(crate) const BLANK: Self = Self {
        phase: Phase::Propose,
        start: Start::BLANK,
        vertex: Vertex::BLANK,
        restarted: false,
        releases: 0,
    };

    /// Begins a round. A warm one has the design, walls and costs of the last, and the scratch that
    /// it left.
    #[inline(always)]
    pub(crate) fn begin<const N: usize>(
        &mut self,
        problem: &Problem<'_, N, D, T>,
        last: Option<&Scratch<N, T>>,
    ) {
        self.restarted = false;
        let proposed = self
            .start
            .begin(problem, last.map(|last| &last.residuals[..]));
        self.phase = if proposed {
            Phase::Check
        } else {
            Phase::Propose
        };
    }

    /// Whether the last answer's basis has only equalities and agents who have reported again. Those
    /// determine a fit.
    #[inline]
    pub(crate) fn is_held_by_agents<const N: usize>(&self, problem: &Problem<'_, N, D, T>) -> bool {
        self.vertex.held().all(|(kind, index)| match kind {
            Kind::Agent => problem.weight(index) > T::ZERO,
            _ => kind == Kind::Equality,
        })
    }

    /// Begins at the origin, with no heuristics. The loss only falls from there, so no point on the
    /// way is much larger than the answer, and no side is judged with a far larger point's rounding.
    #[inline(never)]
    fn begin_at_origin(&mut self, walls: &[Wall<D, T>], sides: &mut [T]) {
        self.vertex.clear(walls);
        sides.fill(T::ONE);
        (self.phase, self.restarted) = (Phase::Descend, true);
    }

    /// Takes one step, and returns the proof once there is one.
    ///
    /// A tie goes to the point nearest `center`, or the origin. After the proof of a tie, more steps
    /// with another center break the same tie again.
    #[inline(always)]
    pub(crate) fn step<const N: usize>(
        &mut self,
        problem: &Problem<'_, N, D, T>,
        walls: &mut [Wall<D, T>],
        scratch: &mut Scratch<N, T>,
        center: Option<&[Wide<T>; D]>,
    ) -> Result<Option<Proof>, Error> {
        #[cfg(test)]
        if super::without_start::SKIPS_START.get()
            && matches!(self.phase, Phase::Propose | Phase::Check)
        {
            self.begin_at_origin(walls, &mut scratch.residuals);
        }
        if self.phase != Phase::Propose {
            return self.attempt(problem, walls, scratch, center);
        }
        if self.start.step(problem, walls, scratch) {
            self.phase = Phase::Check;
        }
        Ok(None)
    }

    fn attempt<const N: usize>(
        &mut self,
        problem: &Problem<'_, N, D, T>,
        walls: &mut [Wall<D, T>],
        scratch: &mut Scratch<N, T>,
        center: Option<&[Wide<T>; D]>,
    ) -> Result<Option<Proof>, Error> {
        let (start, vertex) = (&self.start, &mut self.vertex);
        let claim = match self.phase {
            Phase::Check => {
                vertex.reset(|slot| start.row(problem, walls, slot));
                match start.fractions::<N>() {
                    0 => Claim::Unique(Some(start.inverse())),
                    count => Claim::Balanced(start.inverse(), count),
                }
            }
            Phase::BreakTie => Claim::Nearest(center),
            _ => Claim::Unique(None),
        };
        let flaw = match prove(problem, walls, scratch, vertex, claim) {
            Ok(proof) => {
                self.releases = 0;
                return Ok(Some(proof));
            }
            Err(flaw) => flaw,
        };
        let repaired = match &flaw {
            Flaw::Tie => {
                vertex.enter_face(&mut scratch.residuals);
                (self.phase, self.releases) = (Phase::BreakTie, 0);
                true
            }
            Flaw::Unsolved if self.phase == Phase::Check => {
                self.start.discard();
                self.phase = Phase::Descend;
                true
            }
            _ if self.phase == Phase::Check => {
                let (measured, outside) =
                    (vertex.unit() == T::ONE, matches!(flaw, Flaw::Outside(_)));
                let again = self.start.retry(measured, outside);
                self.phase = if again {
                    Phase::Propose
                } else {
                    Phase::Descend
                };
                true
            }
            Flaw::Descends(_) | Flaw::Outside(_) => vertex.pivot(problem, walls, scratch, &flaw),
            &Flaw::Slack(slot) => {
                vertex.let_go(slot);
                self.releases += 1;
                self.releases < MOST_RELEASES * (D as u32 + 1)
            }
            &Flaw::OffFace(kind, index) => {
                vertex.take_in(problem, walls, &scratch.residuals, center, (kind, index))
            }
            Flaw::Unbalanced => false,
            // A dependent row has left the basis, and the descent goes on without it.
            Flaw::Unsolved => self.phase == Phase::Descend && !vertex.is_factored(),
        };
        if !repaired {
            if self.restarted {
                let overflow = matches!(flaw, Flaw::Unsolved) && !vertex.is_finite();
                return Err(if overflow {
                    Error::Overflow
                } else {
                    Error::IllConditioned
                });
            }
            self.begin_at_origin(walls, &mut scratch.residuals);
        }
        Ok(None)
    }

    /// Whether the last proof was of a tie.
    pub(super) fn is_tied(&self) -> bool {
        self.phase == Phase::BreakTie
    }

    pub(crate) fn vertex(&mut self) -> &mut Vertex<D, T> {
        &mut self.vertex
    }

    /// Whether a wall is in a basis, and so must stay in its place.
    pub(super) fn holds_wall(&self, wall: &Wall<D, T>) -> bool {
        !wall.is_loose(self.vertex.held())
    }
}
