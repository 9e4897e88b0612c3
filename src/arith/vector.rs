//! Dense floating-point kernels. Wider registers are picked at run time, and give the very same results.

#[cfg(all(target_arch = "x86_64", not(feature = "portable")))]
mod x86 {
    #[target_feature(enable = "avx2")]
    pub fn with_avx2<R>(work: impl FnOnce() -> R) -> R {
        work()
    }

    #[target_feature(enable = "avx512f,avx512vl,avx512dq,avx512bw")]
    pub fn with_avx512<R>(work: impl FnOnce() -> R) -> R {
        work()
    }
}

/// Runs `work` as compiled for the widest registers that the processor has. That reaches only what is
/// inlined into it, so the closure and its loops need `#[inline(always)]`.
#[inline(always)]
pub fn on_widest_registers<R>(work: impl FnOnce() -> R) -> R {
    #[cfg(all(target_arch = "x86_64", not(feature = "portable")))]
    {
        use std::arch::is_x86_feature_detected as has;
        if has!("avx512f") && has!("avx512vl") && has!("avx512dq") && has!("avx512bw") {
            // SAFETY: the processor has these four features, as just checked, and `work` is safe code.
            return unsafe { x86::with_avx512(work) };
        }
        if has!("avx2") {
            // SAFETY: the processor has AVX2, as just checked, and `work` is safe code.
            return unsafe { x86::with_avx2(work) };
        }
    }
    work()
}

/// `target += factor * source`, as far as both go.
#[inline(always)]
pub fn add_multiple(target: &mut [f64], factor: f64, source: &[f64]) {
    target.iter_mut().zip(source).for_each(|(target, source)| *target += factor * source);
}

/// The sum of products, as far as both go. Four running sums keep the additions from waiting on each other.
#[inline(always)]
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    let length = a.len().min(b.len());
    let ((a, a_rest), (b, b_rest)) = (a[..length].as_chunks::<4>(), b[..length].as_chunks::<4>());
    let mut sums = [0.0; 4];
    for (a, b) in a.iter().zip(b) {
        (0..4).for_each(|k| sums[k] += a[k] * b[k]);
    }
    a_rest.iter().zip(b_rest).fold((sums[0] + sums[1]) + (sums[2] + sums[3]), |sum, (a, b)| sum + a * b)
}
