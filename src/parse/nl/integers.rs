//! Which variables are integers. A file says so only by their place in its order.

use super::{Reader, Row};
use crate::model::Expr;

impl Reader<'_> {
    /// Gives a note if the header can be read in two ways that differ in which are integers.
    pub(super) fn mark_integers(&mut self) -> Option<String> {
        let stated = self.header.groups.map(|group| group.0);
        let ends = self.ends_in_jump_file().unwrap_or(stated);
        for (end, (_, integers)) in ends.into_iter().zip(self.header.groups) {
            self.model.variables[end.saturating_sub(integers)..end]
                .iter_mut()
                .for_each(|each| each.integer = true);
        }
        let differs =
            ends.into_iter().zip(self.header.groups).any(|(end, group)| group.1 > 0 && end != group.0);
        differs.then(|| {
            "the header has no comments, so the integers are placed as JuMP counts them, not as AMPL does"
                .into()
        })
    }

    /// Where each group of variables ends, if JuMP wrote the file.
    ///
    /// AMPL and Pyomo put the end of each group in the header. JuMP puts its size plus that of the first group,
    /// and counts every variable of a nonlinear row as nonlinear. Its header, unlike theirs, has no comments.
    fn ends_in_jump_file(&self) -> Option<[usize; 4]> {
        let header = &self.header;
        if header.has_comments || header.definitions > 0 || header.objectives != 1 {
            return None;
        }
        let appearing = |rows: &[Row]| {
            let mut appears = vec![false; header.variables];
            for (_, term) in rows.iter().flat_map(|row| &row.linear) {
                if let Expr::Var(index) = self.model.graph[*term] {
                    appears[index] = true;
                }
            }
            appears
        };
        let in_constraints = appearing(self.rows.get(..header.nonlinear_constraints)?);
        let in_objective = appearing(&self.rows[header.constraints..]);
        let [both, constraints_only, objective_only] =
            [(true, true), (true, false), (false, true)].map(|kind| {
                Vec::from_iter(
                    (0..header.variables)
                        .filter(|&index| (in_constraints[index], in_objective[index]) == kind),
                )
            });
        let counts = [0, constraints_only.len(), objective_only.len()].map(|own| both.len() + own);
        let end = |group: &[usize]| group.last().map_or(0, |last| last + 1);
        (counts.into_iter().zip(header.groups).all(|(count, group)| count == group.0))
            .then(|| [end(&both), end(&constraints_only), end(&objective_only), header.variables])
    }
}
