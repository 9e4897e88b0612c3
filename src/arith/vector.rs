//! Dense floating-point kernels. Wider registers are picked at run time, and give the very same results.

#[inline(always)]
fn add_multiple_plainly(target: &mut [f64], factor: f64, source: &[f64]) {
    target.iter_mut().zip(source).for_each(|(target, source)| *target += factor * source);
}

#[cfg(all(target_arch = "x86_64", not(feature = "portable")))]
#[target_feature(enable = "avx2")]
fn add_multiple_with_avx2(target: &mut [f64], factor: f64, source: &[f64]) {
    add_multiple_plainly(target, factor, source);
}

/// `target += factor * source`, as far as both go.
#[inline]
pub fn add_multiple(target: &mut [f64], factor: f64, source: &[f64]) {
    #[cfg(all(target_arch = "x86_64", not(feature = "portable")))]
    if source.len() >= 24 && std::arch::is_x86_feature_detected!("avx2") {
        // SAFETY: the processor has AVX2, as just checked, and the function is otherwise safe code.
        return unsafe { add_multiple_with_avx2(target, factor, source) };
    }
    add_multiple_plainly(target, factor, source);
}

/// The sum of products, as far as both go. Four running sums keep the additions from waiting on each other.
#[inline]
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    let length = a.len().min(b.len());
    let ((a, a_rest), (b, b_rest)) = (a[..length].as_chunks::<4>(), b[..length].as_chunks::<4>());
    let sums = a.iter().zip(b).fold([0.0; 4], |sums, (a, b)| std::array::from_fn(|k| sums[k] + a[k] * b[k]));
    a_rest.iter().zip(b_rest).fold((sums[0] + sums[1]) + (sums[2] + sums[3]), |sum, (a, b)| sum + a * b)
}
