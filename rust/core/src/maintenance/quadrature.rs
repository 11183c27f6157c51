//! Adaptive Gaussian rules for the integral, and the sum, of a smooth function that is positive and rises.

use crate::Result;

const TOLERANCE: f64 = 1e-10;
const MOST_HALVINGS: u32 = 16;
/// Gauss–Legendre with eight points: the positive nodes and their weights.
const LEGENDRE: [(f64, f64); 4] = [
    (0.183_434_642_495_649_8, 0.362_683_783_378_362),
    (0.525_532_409_916_329, 0.313_706_645_877_887_3),
    (0.796_666_477_413_626_7, 0.222_381_034_453_374_5),
    (0.960_289_856_497_536_3, 0.101_228_536_290_376_3),
];

/// The integral from 0 to 1. The function may rise steeply from 0 over about `knee`.
pub(super) fn integral(knee: f64, mut function: impl FnMut(f64) -> Result<f64>) -> Result<f64> {
    let mut rule = |low: f64, high: f64| {
        let (centre, half) = ((low + high) / 2.0, (high - low) / 2.0);
        LEGENDRE.iter().try_fold(0.0, |total, (node, weight)| {
            Ok(total + half * weight * (function(centre - half * node)? + function(centre + half * node)?))
        })
    };
    adaptive(1.0, knee, |point| point, &mut rule)
}

/// The sum over 0, 1, … `count` − 1. The function is also asked for values between those.
pub(super) fn sum(count: f64, knee: f64, mut function: impl FnMut(f64) -> Result<f64>) -> Result<f64> {
    let mut rule = |low: f64, high: f64| {
        let terms = high - low;
        if terms <= 3.0 {
            return (0..terms as u32)
                .try_fold(0.0, |total, term| Ok(total + function(low + f64::from(term))?));
        }
        // The three-point Gaussian rule for equally weighted whole numbers, exact to the fifth degree.
        let (centre, spread) = ((low + high - 1.0) / 2.0, (3.0 - 7.0 / terms / terms) / 20.0);
        let (offset, weight) = (terms * spread.sqrt(), (1.0 - 1.0 / terms / terms) / (24.0 * spread));
        let outer = function(centre - offset)? + function(centre + offset)?;
        Ok(terms * (weight * outer + (1.0 - 2.0 * weight) * function(centre)?))
    };
    adaptive(count, knee.max(1.0), f64::floor, &mut rule)
}

type Rule<'a> = &'a mut dyn FnMut(f64, f64) -> Result<f64>;

/// Panels shrink towards 0 until they reach `knee`, so that none steps over the rise. `snap` places their ends.
fn adaptive(end: f64, knee: f64, snap: fn(f64) -> f64, rule: Rule) -> Result<f64> {
    let (mut total, mut high) = (0.0, end);
    while high > 0.0 {
        let low = if high > 4.0 * knee && high > TOLERANCE * end { snap(high / 4.0) } else { 0.0 };
        let rough = rule(low, high)?;
        let slack = TOLERANCE * (total + rough) + f64::MIN_POSITIVE;
        let mut panels = vec![(low, high, rough, 0)];
        while let Some((low, high, whole, halvings)) = panels.pop() {
            let middle = snap((low + high) / 2.0);
            let (left, right) = (rule(low, middle)?, rule(middle, high)?);
            if (left + right - whole).abs() > slack && halvings < MOST_HALVINGS {
                panels.extend([(low, middle, left, halvings + 1), (middle, high, right, halvings + 1)]);
            } else {
                total += left + right;
            }
        }
        high = low;
    }
    Ok(total)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_rise_to_one_is_integrated_and_summed_at_any_steepness() {
        for rate in [1e-3f64, 1.0, 1e3, 1e7] {
            let found = integral(1.0 / rate, |x| Ok(-(-rate * x).exp_m1())).unwrap();
            assert!((found / (1.0 + (-rate).exp_m1() / rate) - 1.0).abs() < 1e-9);
            let (count, each) = (1e6, rate / 1e6);
            let found = sum(count, 1.0 / each, |n| Ok(-(-each * n).exp_m1())).unwrap();
            assert!((found / (count - (-rate).exp_m1() / (-each).exp_m1()) - 1.0).abs() < 1e-9);
        }
    }
}
