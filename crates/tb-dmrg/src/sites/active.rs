//! Some states of a site's pool, by their conserved charge.

use super::pool::Site;
use crate::tensor::Sectors;

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Active {
    first_label: i32,
    /// For each label, positions in the pool. New ones go last, so a tensor keeps its entries.
    by_label: Vec<Vec<usize>>,
}

impl Active {
    pub(crate) fn none(site: &Site) -> Self {
        let (first, last) = site
            .labels
            .iter()
            .fold((i32::MAX, i32::MIN), |(first, last), &label| (first.min(label), last.max(label)));
        Self { first_label: first, by_label: vec![Vec::new(); (last - first + 1) as usize] }
    }

    /// Whether the state was new.
    pub(crate) fn insert(&mut self, site: &Site, state: usize) -> bool {
        let states = &mut self.by_label[(site.labels[state] - self.first_label) as usize];
        let is_new = !states.contains(&state);
        states.extend(is_new.then_some(state));
        is_new
    }

    /// The rest of the pool.
    pub(crate) fn complement(&self, site: &Site) -> Self {
        let mut rest = Self::none(site);
        for state in (0..site.len()).filter(|state| !self.states(site.labels[*state]).contains(state)) {
            rest.by_label[(site.labels[state] - self.first_label) as usize].push(state);
        }
        rest
    }

    pub(crate) fn states(&self, label: i32) -> &[usize] {
        usize::try_from(label - self.first_label)
            .ok()
            .and_then(|index| self.by_label.get(index))
            .map_or(&[], Vec::as_slice)
    }

    pub(crate) fn all(&self) -> impl Iterator<Item = usize> {
        self.by_label.iter().flatten().copied()
    }

    pub(crate) fn sectors(&self) -> Sectors {
        Sectors::new(self.first_label, self.by_label.iter().map(Vec::len).collect())
    }
}
