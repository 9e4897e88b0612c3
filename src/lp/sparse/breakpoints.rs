//! The places along a dual step at which a reduced cost reaches zero.

#[derive(Clone, Copy, Debug, Default)]
pub struct Breakpoint {
    pub variable: u32,
    /// Its place in the pivot row.
    pub place: u32,
    /// The reduced cost's distance from zero, and how fast the step uses that up.
    pub room: f64,
    pub rate: f64,
}

#[derive(Clone, Debug, Default)]
pub struct Breakpoints {
    pub points: Vec<Breakpoint>,
    /// Each group's start, and the point in it with the largest rate.
    pub groups: Vec<(usize, usize)>,
    /// This many of the points are to be flipped.
    pub passed: usize,
}

impl Breakpoints {
    pub fn variable(&self, at: usize) -> usize {
        self.points[at].variable as usize
    }
}

/// The longest step that takes no reduced cost past the tolerance.
pub fn reach(points: &[Breakpoint], tolerance: f64) -> f64 {
    let urgency = |point: &Breakpoint| point.rate / (point.room + tolerance);
    (1.0 + 1e-12) / points.iter().map(urgency).fold(0.0, |most, each| if each > most { each } else { most })
}

/// Brings the points that `step` reaches to the front, and counts them.
pub fn gather(points: &mut [Breakpoint], step: f64) -> usize {
    let mut count = 0;
    for at in 0..points.len() {
        if points[at].room <= step * points[at].rate {
            points.swap(count, at);
            count += 1;
        }
    }
    count
}
