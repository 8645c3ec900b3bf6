//! The choice of SIMD width at run time.

/// Runs `work` with the widest SIMD instructions of this processor. They reach only code that is inlined
/// into it, so mark the closure and what it calls `#[inline(always)]`.
#[inline(always)]
pub fn vectorized<R>(work: impl FnOnce() -> R) -> R {
    // The bound matters: a closure that is also `FnMut` is called through a shim, which is not inlined.
    pulp::Arch::new().dispatch(work)
}

/// As `std::array::from_fn`, which is not inlined for complex entries.
#[inline(always)]
pub(crate) fn lanes<T: bytemuck::Zeroable + Copy, const N: usize>(
    mut entry: impl FnMut(usize) -> T,
) -> [T; N] {
    let mut entries = [T::zeroed(); N];
    for k in 0..N {
        entries[k] = entry(k);
    }
    entries
}
