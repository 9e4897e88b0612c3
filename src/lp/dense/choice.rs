//! Choices among many, with no branch in the loop, so that they run in vector registers.

const SMALLEST_PIVOT: f64 = 1e-9;
/// A score's last bits give way to its index.
const INDEX_MASK: i64 = (1 << 28) - 1;

#[inline(always)]
pub fn positive_part(x: f64) -> f64 {
    if x > 0.0 { x } else { 0.0 }
}

/// The first index below `count` whose score is positive and about the highest. Positive doubles are ordered
/// as their bits are.
#[inline(always)]
pub fn highest(count: usize, score: impl Fn(usize) -> f64) -> Option<usize> {
    let mut best = 0;
    for index in 0..count {
        best = best.max((positive_part(score(index)).to_bits() as i64 | INDEX_MASK) - index as i64);
    }
    (best > INDEX_MASK).then_some((INDEX_MASK - (best & INDEX_MASK)) as usize)
}

/// Of those that run out of room within `tolerance` of the first, the one with the largest rate, and the step
/// to it (Harris, "Pivot selection methods of the Devex LP code").
#[inline(always)]
pub fn first_to_block(
    count: usize,
    tolerance: f64,
    room_and_rate: impl Fn(usize) -> (f64, f64),
) -> Option<(usize, f64)> {
    let mut urgency = 0;
    for index in 0..count {
        let (room, rate) = room_and_rate(index);
        let rate = if rate > SMALLEST_PIVOT { rate } else { 0.0 };
        urgency = urgency.max((rate / (positive_part(room) + tolerance)).to_bits() as i64);
    }
    // The margin keeps the most urgent one in, whatever the rounding.
    let urgency = f64::from_bits(urgency as u64) * (1.0 - 1e-15);
    let index = highest(
        count,
        #[inline(always)]
        |index| {
            let (room, rate) = room_and_rate(index);
            if (rate > SMALLEST_PIVOT) & (room * urgency <= rate) { rate } else { 0.0 }
        },
    )?;
    let (room, rate) = room_and_rate(index);
    Some((index, positive_part(room) / rate))
}
