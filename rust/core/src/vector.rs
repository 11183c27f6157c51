//! Arithmetic on as many doubles as the processor takes at once, with `exp` and `ln`.
//!
//! Everything here must be inlined into a [`pulp::WithSimd`] body, or it loses the wide instructions.

use std::f64::consts::{FRAC_1_SQRT_2, LOG2_E};
use std::ops::{Add, Div, Mul, Neg, Sub};

use pulp::Simd;
use pulp::bytemuck::{cast, cast_slice_mut};

/// A multiple of every processor's number of lanes. Columns are padded to it.
pub const PADDING: usize = 8;

const LN_2_HIGH: f64 = 0.693_147_180_369_123_8;
const LN_2_LOW: f64 = 1.908_214_929_270_587_7e-10;
const TWO_TO_20: f64 = (1u64 << 20) as f64;
const TWO_TO_52: f64 = (1u64 << 52) as f64;
const LEAST_EXPONENT: f64 = -708.0;

/// 1/2!, 1/3!, …
const EXP_SERIES: [f64; 12] = {
    let (mut series, mut k) = ([0.5; 12], 1);
    while k < series.len() {
        series[k] = series[k - 1] / (k + 2) as f64;
        k += 1;
    }
    series
};

/// 2/3, 2/5, …
const ATANH_SERIES: [f64; 10] = {
    let (mut series, mut k) = ([0.0; 10], 0);
    while k < series.len() {
        series[k] = 2.0 / (2 * k + 3) as f64;
        k += 1;
    }
    series
};

#[derive(Clone, Copy)]
pub struct Vector<S: Simd>(pub S, pub S::f64s);

macro_rules! operator {
    ($name:ident, $method:ident, $lanes:ident) => {
        impl<S: Simd> $name for Vector<S> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(self.0, self.0.$lanes(self.1, other.1))
            }
        }
        impl<S: Simd> $name<f64> for Vector<S> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: f64) -> Self {
                self.$method(self.all(other))
            }
        }
    };
}
operator!(Add, add, add_f64s);
operator!(Sub, sub, sub_f64s);
operator!(Mul, mul, mul_f64s);
operator!(Div, div, div_f64s);

impl<S: Simd> Neg for Vector<S> {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        Self(self.0, self.0.neg_f64s(self.1))
    }
}

/// A padded column, a register at a time.
#[inline(always)]
pub fn registers<S: Simd>(column: &[f64]) -> &[S::f64s] {
    S::as_simd_f64s(column).0
}

/// Runs plain code that the compiler may widen. `work` must be marked `#[inline(always)]`.
#[inline(always)]
pub fn widened<T>(work: impl FnOnce() -> T) -> T {
    pulp::Arch::new().dispatch(work)
}

pub fn scalar(value: f64) -> Vector<pulp::Scalar> {
    Vector(pulp::Scalar::new(), value)
}

impl<S: Simd> Vector<S> {
    #[inline(always)]
    pub fn splat(simd: S, value: f64) -> Self {
        Self(simd, simd.splat_f64s(value))
    }

    #[inline(always)]
    pub fn all(self, value: f64) -> Self {
        Self::splat(self.0, value)
    }

    #[inline(always)]
    pub fn mul_add(self, factor: Self, term: Self) -> Self {
        Self(self.0, self.0.mul_add_e_f64s(self.1, factor.1, term.1))
    }

    /// `yes` in the lanes that are below `limit`, and `no` in the others.
    #[inline(always)]
    pub fn if_below(self, limit: f64, yes: Self, no: Self) -> Self {
        Self(self.0, self.0.select_f64s(self.0.less_than_f64s(self.1, self.all(limit).1), yes.1, no.1))
    }

    #[inline(always)]
    pub fn min(self, other: Self) -> Self {
        Self(self.0, self.0.min_f64s(self.1, other.1))
    }

    #[inline(always)]
    pub fn max(self, other: Self) -> Self {
        Self(self.0, self.0.max_f64s(self.1, other.1))
    }

    #[inline(always)]
    pub fn sqrt(self) -> Self {
        Self(self.0, self.0.sqrt_f64s(self.1))
    }

    #[inline(always)]
    pub fn sum(self) -> f64 {
        self.0.reduce_sum_f64s(self.1)
    }

    /// e^x and e^x − 1 for x ≤ 709, to a relative error of 5e-16. Below −708, e^x is 0.
    #[inline(always)]
    pub fn exp_and_exp_m1(self) -> (Self, Self) {
        let x = self.max(self.all(LEAST_EXPONENT));
        let k = x.mul_add(x.all(LOG2_E), x.all(1.5 * TWO_TO_52)) - 1.5 * TWO_TO_52;
        let r = k.mul_add(x.all(-LN_2_LOW), k.mul_add(x.all(-LN_2_HIGH), x));
        let series = (r * r).mul_add(r.polynomial(&EXP_SERIES), r);
        // Adding 2^20 puts a whole number at the foot of the upper 32 bits, within reach of a 32-bit shift.
        let power = (k + (TWO_TO_20 + 1023.0)).shift_halves(true);
        let exp = self.if_below(LEAST_EXPONENT, x.all(0.0), power.mul_add(series, power));
        (exp, power.mul_add(series, power - 1.0))
    }

    #[inline(always)]
    pub fn exp(self) -> Self {
        self.exp_and_exp_m1().0
    }

    /// e^x for x ≤ 0 to about 1e-4, for finding a start.
    #[inline(always)]
    pub fn rough_exp(self) -> Self {
        let x = self.max(self.all(LEAST_EXPONENT));
        let k = x.mul_add(x.all(LOG2_E), x.all(1.5 * TWO_TO_52)) - 1.5 * TWO_TO_52;
        let r = k.mul_add(x.all(-LN_2_HIGH), x);
        let power = (k + (TWO_TO_20 + 1023.0)).shift_halves(true);
        power.mul_add(r * r.polynomial(&[1.0, 0.5, 0.1675, 0.0418]), power)
    }

    /// ln x for finite x > 0, to a relative error of 5e-16.
    #[inline(always)]
    pub fn ln(self) -> Self {
        let simd = self.0;
        let normal = self.if_below(f64::MIN_POSITIVE, self * TWO_TO_52, self);
        let bias =
            self.if_below(f64::MIN_POSITIVE, self.all(TWO_TO_20 + 1075.0), self.all(TWO_TO_20 + 1023.0));
        // x = 2^k · m, with m between √½ and √2.
        let bits: S::u64s = cast(normal.1);
        let shifted = simd.add_u64s(bits, simd.splat_u64s(1f64.to_bits() - FRAC_1_SQRT_2.to_bits()));
        let exponent = simd.and_u64s(shifted, simd.splat_u64s(f64::INFINITY.to_bits()));
        let m =
            Self(simd, cast(simd.add_u64s(simd.sub_u64s(bits, exponent), simd.splat_u64s(1f64.to_bits()))));
        let lowered = cast(Self(simd, cast(exponent)).shift_halves(false).1);
        let k = Self(simd, cast(simd.or_u64s(lowered, simd.splat_u64s(TWO_TO_20.to_bits())))) - bias;
        let s = (m - 1.0) / (m + 1.0);
        let square = s * s;
        let tail = (s * square).mul_add(square.polynomial(&ATANH_SERIES), k * LN_2_LOW);
        k.mul_add(k.all(LN_2_HIGH), s.mul_add(s.all(2.0), tail))
    }

    /// ln(1 + x) for finite x ≥ 0.
    #[inline(always)]
    pub fn ln_1p(self) -> Self {
        let rounded = self + 1.0;
        rounded.ln() + (self - (rounded - 1.0)) / rounded
    }

    /// Shifts each 32 bits by 20 places: pulp has no wider shift. A register may hold one half or many.
    #[inline(always)]
    fn shift_halves(self, left: bool) -> Self {
        let (simd, mut register) = (self.0, [self.1]);
        let places = simd.splat_u32s(20);
        for halves in cast_slice_mut::<S::f64s, S::u32s>(&mut register) {
            *halves = match left {
                true => simd.wrapping_dyn_shl_u32s(*halves, places),
                false => simd.wrapping_dyn_shr_u32s(*halves, places),
            };
        }
        Self(simd, register[0])
    }

    /// Even and odd powers are summed apart, which halves the chain of dependent steps. N is even.
    #[inline(always)]
    fn polynomial<const N: usize>(self, coefficients: &[f64; N]) -> Self {
        let square = self * self;
        let (mut even, mut odd) = (self.all(coefficients[N - 2]), self.all(coefficients[N - 1]));
        for pair in (0..N / 2 - 1).rev() {
            even = even.mul_add(square, self.all(coefficients[2 * pair]));
            odd = odd.mul_add(square, self.all(coefficients[2 * pair + 1]));
        }
        odd.mul_add(self, even)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    #[derive(Clone, Copy)]
    struct Functions(f64);

    impl pulp::WithSimd for Functions {
        type Output = [f64; 4];
        fn with_simd<S: Simd>(self, simd: S) -> [f64; 4] {
            let (x, size) = (Vector::splat(simd, self.0), Vector::splat(simd, self.0.abs()));
            let (exp, exp_m1) = x.exp_and_exp_m1();
            [exp, exp_m1, size.ln(), size.ln_1p()].map(|lanes| simd.reduce_max_f64s(lanes.1))
        }
    }

    fn every_width() -> Vec<pulp::Arch> {
        let all = [pulp::Arch::new(), pulp::Arch::Scalar].into_iter();
        #[cfg(target_arch = "x86_64")]
        let all = all.chain(pulp::x86::V3::try_new().map(pulp::Arch::V3));
        all.collect()
    }

    fn assert_close(x: f64, functions: std::ops::Range<usize>) {
        let expected = [x.exp(), x.exp_m1(), x.abs().ln(), x.abs().ln_1p()];
        for arch in every_width() {
            let found = arch.dispatch(Functions(x));
            for i in functions.clone() {
                assert!((found[i] - expected[i]).abs() <= 5e-16 * expected[i].abs(), "function {i} at {x:e}");
            }
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 20_000, rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn all_four_match_the_standard_library(x in -708.0..709.0f64, shrink in 0..30i32) {
            assert_close(x / 2f64.powi(shrink), 0..4);
        }

        #[test]
        fn logarithms_hold_for_every_positive_double(bits in 1..f64::INFINITY.to_bits(), shift in 0..2u32) {
            assert_close(f64::from_bits((bits >> (12 * shift)).max(1)), 2..4);
        }
    }

    #[test]
    fn exp_underflows_to_zero() {
        assert_eq!(pulp::Arch::new().dispatch(Functions(-1e30))[..2], [0.0, -1.0]);
    }
}
