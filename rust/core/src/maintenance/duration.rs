//! Random lengths of time.

use rand::Rng;
use rand_distr::{Exp1, Gamma, StandardNormal};

use crate::random::Generator;

/// Where no formula chooses a life by its length, a choice among this many does nearly as well.
const CANDIDATES: usize = 32;

/// Parameters are finite, and positive except for a lognormal's `mu`.
#[derive(Debug, Clone)]
pub enum Duration {
    Fixed(f64),
    Exponential {
        mean: f64,
    },
    Weibull {
        shape: f64,
        scale: f64,
    },
    Lognormal {
        mu: f64,
        sigma: f64,
    },
    /// What would be negative is 0.
    Normal {
        mu: f64,
        sigma: f64,
    },
    /// The shortest of several: parts in series.
    Least(Vec<Duration>),
}

impl Duration {
    pub(super) fn draw(&self, random: &mut Generator) -> f64 {
        match *self {
            Self::Fixed(time) => time,
            Self::Exponential { mean } => mean * random.sample::<f64, _>(Exp1),
            Self::Weibull { shape, scale } => scale * libm::exp(libm::log(random.sample(Exp1)) / shape),
            Self::Lognormal { mu, sigma } => libm::exp(mu + sigma * random.sample::<f64, _>(StandardNormal)),
            Self::Normal { mu, sigma } => (mu + sigma * random.sample::<f64, _>(StandardNormal)).max(0.0),
            Self::Least(ref parts) => {
                parts.iter().map(|part| part.draw(random)).fold(f64::INFINITY, f64::min)
            }
        }
    }

    /// The life left to a unit met at a random moment: a uniform share of a life chosen by its length.
    /// Starting from these, a fleet does not fail in step as a new one would.
    pub(super) fn draw_remaining(&self, random: &mut Generator) -> f64 {
        self.draw_by_length(random) * random.random::<f64>()
    }

    fn draw_by_length(&self, random: &mut Generator) -> f64 {
        match *self {
            Self::Exponential { .. } => self.draw(random) + self.draw(random),
            Self::Weibull { shape, scale } => match Gamma::new(1.0 + 1.0 / shape, 1.0) {
                Ok(gamma) => scale * libm::pow(random.sample(gamma), 1.0 / shape),
                Err(_) => f64::INFINITY,
            },
            Self::Lognormal { mu, sigma } => Self::Lognormal { mu: mu + sigma * sigma, sigma }.draw(random),
            _ => {
                let (mut chosen, mut total) = (0.0, 0.0);
                for _ in 0..CANDIDATES {
                    let life = self.draw(random);
                    total += life;
                    if random.random::<f64>() * total < life {
                        chosen = life;
                    }
                }
                chosen
            }
        }
    }
}
