//! How much buildings, or devices, differ: the posterior of a standard deviation that may well be 0.

use crate::Result;

const FIRST_TRIED: [f64; 9] = [0.0, 0.15, 0.35, 0.6, 0.9, 1.3, 1.8, 2.4, 3.2];
const MOST_REFINEMENTS: usize = 5;
/// A value this much less likely than the best, in logarithms, ends the search for larger ones.
const HOPELESS: f64 = 7.0;

/// The chance that there is no difference at all, and the scale of a half-normal density otherwise.
pub struct Prior {
    pub none: f64,
    pub scale: f64,
}

pub const OF_DEVICES: Prior = Prior { none: 0.5, scale: 1.0 };
/// The doors of the 1984 survey differ between buildings by about 0.6.
pub const OF_BUILDINGS: Prior = Prior { none: 0.35, scale: 0.8 };

pub struct Atom<T> {
    pub sd: f64,
    pub weight: f64,
    log_evidence: f64,
    pub fit: T,
}

/// Atoms by rising `sd`, the first at 0.
pub struct Spread<T> {
    atoms: Vec<Atom<T>>,
    log_evidence: f64,
}

impl<T> Spread<T> {
    pub fn none(log_evidence: f64, fit: T) -> Self {
        Self { atoms: vec![Atom { sd: 0.0, weight: 1.0, log_evidence, fit }], log_evidence }
    }

    /// `evidence` gives the logarithm of the marginal likelihood at a standard deviation.
    pub fn find(prior: &Prior, mut evidence: impl FnMut(f64) -> Result<(f64, T)>) -> Result<Self> {
        let mut atom =
            |sd| evidence(sd).map(|(log_evidence, fit)| Atom { sd, weight: 0.0, log_evidence, fit });
        let (mut spread, mut best) = (Self { atoms: Vec::new(), log_evidence: 0.0 }, f64::NEG_INFINITY);
        for sd in FIRST_TRIED {
            let tried = atom(sd)?;
            let height = tried.log_evidence - (sd / prior.scale).powi(2) / 2.0;
            spread.atoms.push(tried);
            best = best.max(height);
            if height < best - HOPELESS {
                break;
            }
        }
        for _ in 0..MOST_REFINEMENTS {
            let (heaviest, share) = spread.weigh(prior);
            if share < 0.55 {
                break;
            }
            for right in [heaviest + 1, heaviest] {
                if right > 0 && right < spread.atoms.len() {
                    spread
                        .atoms
                        .insert(right, atom((spread.atoms[right - 1].sd + spread.atoms[right].sd) / 2.0)?);
                }
            }
        }
        spread.weigh(prior);
        Ok(spread)
    }

    /// Sets the weights by the trapezoid rule. Gives the heaviest atom of the half-normal part, and its share.
    fn weigh(&mut self, prior: &Prior) -> (usize, f64) {
        let top = self.atoms.iter().map(|atom| atom.log_evidence).fold(f64::NEG_INFINITY, f64::max);
        let sds: Vec<f64> = self.atoms.iter().map(|atom| atom.sd).collect();
        let (mut heaviest, mut total) = ((0, 0.0), 0.0);
        for (at, atom) in self.atoms.iter_mut().enumerate() {
            let width = (sds[(at + 1).min(sds.len() - 1)] - sds[at.saturating_sub(1)]) / 2.0;
            let density = (-(atom.sd / prior.scale).powi(2) / 2.0).exp() * 0.797_884_56 / prior.scale;
            atom.weight = (1.0 - prior.none) * density * width * (atom.log_evidence - top).exp();
            total += atom.weight;
            heaviest = if atom.weight > heaviest.1 { (at, atom.weight) } else { heaviest };
        }
        let at_zero = prior.none * (self.atoms[0].log_evidence - top).exp();
        self.atoms[0].weight += at_zero;
        self.atoms.iter_mut().for_each(|atom| atom.weight /= total + at_zero);
        self.log_evidence = top + (total + at_zero).ln();
        (heaviest.0, heaviest.1 / total)
    }

    /// The logarithm of the marginal likelihood, over all standard deviations.
    pub fn log_evidence(&self) -> f64 {
        self.log_evidence
    }

    pub fn atoms(&self) -> &[Atom<T>] {
        &self.atoms
    }

    /// The place among the atoms of the quantile at `share`.
    pub fn place(&self, share: f64) -> usize {
        let mut below = 0.0;
        let reaches = |atom: &Atom<T>| {
            below += atom.weight;
            below >= share
        };
        self.atoms.iter().position(reaches).unwrap_or(self.atoms.len() - 1)
    }

    pub fn quantile(&self, share: f64) -> &Atom<T> {
        &self.atoms[self.place(share)]
    }
}
