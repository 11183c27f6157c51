//! What one inspection found.

/// The result of a row, from best to worst.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Outcome {
    Ok,
    Repaired,
    Deferred,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum ModeClass {
    Failure,
    Anomaly,
    Obstruction,
}

/// The modes of a row, or of all rows of one inspection. Each list is sorted and has no repeats.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Finding {
    pub outcome: Outcome,
    /// The failure modes found.
    pub found: Vec<u32>,
    /// Those of them that were left for a later repair.
    pub left: Vec<u32>,
    pub anomalies: Vec<u32>,
    pub obstructions: Vec<u32>,
}

impl Finding {
    /// The mode of a failure that names none.
    pub const UNKNOWN_MODE: u32 = 0;

    /// Both findings as one inspection.
    pub fn merged(&self, other: &Self) -> Self {
        let union = |ours: &[u32], theirs: &[u32]| {
            let mut modes = [ours, theirs].concat();
            modes.sort_unstable();
            modes.dedup();
            modes
        };
        Self {
            outcome: self.outcome.max(other.outcome),
            found: union(&self.found, &other.found),
            left: union(&self.left, &other.left),
            anomalies: union(&self.anomalies, &other.anomalies),
            obstructions: union(&self.obstructions, &other.obstructions),
        }
    }

    /// Whether this holds a failure other than the one that the inspection before it left.
    #[inline]
    pub fn is_new_failure_after(&self, before: &Self) -> bool {
        let unknown = |modes: &[u32]| modes.first() == Some(&Self::UNKNOWN_MODE);
        let may_be_the_same = || {
            unknown(&before.left)
                || unknown(&self.found)
                || self.found.iter().all(|mode| before.left.binary_search(mode).is_ok())
        };
        !self.found.is_empty() && (before.left.is_empty() || !may_be_the_same())
    }

    pub fn modes(&self) -> [(ModeClass, &[u32]); 3] {
        [
            (ModeClass::Failure, &self.found),
            (ModeClass::Anomaly, &self.anomalies),
            (ModeClass::Obstruction, &self.obstructions),
        ]
    }
}
