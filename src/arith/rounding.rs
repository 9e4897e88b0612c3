//! Arithmetic on a pair of doubles that rounds the first down and the second up.
//!
//! The processor's rounding mode is never changed. AVX-512 names the direction in each instruction;
//! elsewhere the rounding error is recovered exactly, so an exact result stays exact on either path.

pub type Pair = [f64; 2];

macro_rules! outward {
    ($name:ident, $instruction:literal) => {
        #[inline(always)]
        pub fn $name(a: Pair, b: Pair) -> Pair {
            #[cfg(all(target_arch = "x86_64", not(feature = "portable")))]
            if std::arch::is_x86_feature_detected!("avx512f") {
                let (down, up): (f64, f64);
                // SAFETY: the processor has AVX-512F, as just checked. The instructions read and write
                // only the named registers, and `sae` keeps them from touching the status flags.
                unsafe {
                    std::arch::asm!(
                        concat!($instruction, " {down}, {a0}, {b0}, {{rd-sae}}"),
                        concat!($instruction, " {up}, {a1}, {b1}, {{ru-sae}}"),
                        down = out(xmm_reg) down,
                        up = lateout(xmm_reg) up,
                        a0 = in(xmm_reg) a[0],
                        b0 = in(xmm_reg) b[0],
                        a1 = in(xmm_reg) a[1],
                        b1 = in(xmm_reg) b[1],
                        options(nomem, nostack, preserves_flags),
                    );
                }
                return [down, up];
            }
            portable::$name(a, b)
        }
    };
}

outward!(add, "vaddsd");
outward!(mul, "vmulsd");
outward!(div, "vdivsd");

/// The square roots of two numbers that are not negative.
pub fn sqrt([a, b]: Pair) -> Pair {
    let (low, high) = (a.sqrt(), b.sqrt());
    // A correctly rounded root is off by under one step, and its square tells on which side.
    let [high_squared, low_squared] = mul([high, low], [high, low]);
    [
        if low_squared > a { low.next_down() } else { low },
        if high_squared < b { high.next_up() } else { high },
    ]
}

/// Both ends in one vector register, the first negated so that both round up.
mod portable {
    use super::Pair;
    use wide::f64x2;

    /// Between these, Dekker's product neither overflows nor loses bits to underflow.
    const SAFE_LOW: f64 = 1e-280;
    const SAFE_HIGH: f64 = 1e290;

    #[inline(always)]
    fn flipped([down, up]: Pair) -> f64x2 {
        f64x2::from_array([-down, up])
    }

    /// Keeps the lanes marked `high_enough` and steps the others up (Rump, Zimmermann, Boldo and
    /// Melquiond, "Computing predecessor and successor in rounding to nearest").
    #[inline(always)]
    fn finish(nearest: f64x2, high_enough: f64x2) -> Pair {
        const JUST_OVER_HALF_A_STEP: f64 = f64::EPSILON / 2.0 * (1.0 + f64::EPSILON);
        let least = f64x2::splat(f64::MIN);
        let finite = nearest.simd_lt(least).select(least, nearest);
        let step = finite.abs() * JUST_OVER_HALF_A_STEP + f64::from_bits(1);
        let [down, up] = high_enough.select(nearest, finite + step).to_array();
        [-down, up]
    }

    /// `a * b - product` exactly (Dekker), and the lanes where that can be trusted.
    #[inline(always)]
    fn product_error(a: f64x2, b: f64x2, product: f64x2) -> (f64x2, f64x2) {
        let halves = |x: f64x2| {
            let scaled = x * 134_217_729.0;
            let high = scaled - (scaled - x);
            (high, x - high)
        };
        let safe =
            |x: f64x2| x.abs().simd_gt(f64x2::splat(SAFE_LOW)) & x.abs().simd_lt(f64x2::splat(SAFE_HIGH));
        let ((a1, a2), (b1, b2)) = (halves(a), halves(b));
        (((a1 * b1 - product) + a1 * b2 + a2 * b1) + a2 * b2, safe(a) & safe(b) & safe(product))
    }

    /// Lanes that underflowed to zero from below, for which zero is already an upper bound.
    #[inline(always)]
    fn negative_zero(x: f64x2) -> f64x2 {
        x.simd_eq(f64x2::ZERO) & f64x2::ONE.copysign(x).simd_lt(f64x2::ZERO)
    }

    /// Knuth's two-sum gives the error.
    pub fn add(a: Pair, b: Pair) -> Pair {
        let (a, b) = (flipped(a), flipped(b));
        let sum = a + b;
        let from_b = sum - a;
        let error = (a - (sum - from_b)) + (b - from_b);
        finish(sum, error.simd_le(f64x2::ZERO) & error.is_finite())
    }

    pub fn mul(a: Pair, b: Pair) -> Pair {
        let (a, b) = (flipped(a), f64x2::from_array(b));
        let product = a * b;
        let (error, trusted) = product_error(a, b, product);
        let zero = a.simd_eq(f64x2::ZERO) | b.simd_eq(f64x2::ZERO) | negative_zero(product);
        finish(product, zero | (trusted & error.simd_le(f64x2::ZERO)))
    }

    pub fn div(a: Pair, b: Pair) -> Pair {
        let (a, b) = (flipped(a), f64x2::from_array(b));
        let quotient = a / b;
        let product = quotient * b;
        let (error, trusted) = product_error(quotient, b, product);
        // `a` and `product` are within a factor of two, so their difference is exact.
        let shortfall = ((a - product) - error).flipsign(b);
        let zero = a.simd_eq(f64x2::ZERO) | b.is_infinite() | negative_zero(quotient);
        finish(quotient, zero | (trusted & shortfall.simd_le(f64x2::ZERO)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use num_rational::BigRational;

    type Exact = fn(BigRational, BigRational) -> BigRational;
    type Rounded = fn(Pair, Pair) -> Pair;

    fn any_double(rng: &mut fastrand::Rng) -> f64 {
        match rng.u8(..4) {
            0 => f64::from(rng.i32(-40..40)) / 8.0,
            1 => rng.f64() * 20.0 - 10.0,
            _ => Some(f64::from_bits(rng.u64(..))).filter(|x| x.is_finite()).unwrap_or(f64::MAX),
        }
    }

    fn exact(x: f64) -> BigRational {
        BigRational::from_float(x).unwrap()
    }

    #[test]
    fn both_paths_bracket_the_exact_result_tightly() {
        let operations: [(Rounded, Rounded, Exact); 3] = [
            (add, portable::add, |a, b| a + b),
            (mul, portable::mul, |a, b| a * b),
            (div, portable::div, |a, b| a / b),
        ];
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..3000 {
            let (a, b) = (any_double(&mut rng), any_double(&mut rng));
            for (chosen, fallback, truth) in operations.into_iter().filter(|_| b != 0.0) {
                let truth = truth(exact(a), exact(b));
                for [down, up] in [chosen([a, a], [b, b]), fallback([a, a], [b, b])] {
                    assert!(down == f64::NEG_INFINITY || exact(down) <= truth, "{a:e} {b:e}");
                    assert!(up == f64::INFINITY || truth <= exact(up), "{a:e} {b:e}");
                    if [a, b, up].iter().all(|x| (1e-100..1e100).contains(&x.abs())) {
                        assert_eq!(up, if exact(down) == truth { down } else { down.next_up() });
                    }
                }
            }
        }
    }

    #[test]
    fn roots_bracket_and_stay_exact() {
        assert_eq!(sqrt([9.0, 0.25]), [3.0, 0.5]);
        let mut rng = fastrand::Rng::with_seed(2);
        for _ in 0..2000 {
            let x = any_double(&mut rng).abs();
            let [down, up] = sqrt([x, x]);
            assert!(exact(down).pow(2) <= exact(x) && exact(x) <= exact(up).pow(2), "{x:e}");
        }
    }
}
