//! The numbers under which live components are kept, and which worker looks after each.
//!
//! Slots come in pages, which go to the workers in turn. A worker puts each new component of
//! its own nodes in a page of its own, so that what stays in one region stays in one core's cache.

/// Where a live component is kept. Slots are recycled, and their numbers never reach an event.
pub type Slot = u32;

/// Slots in a page.
pub const PAGE: usize = u64::BITS as usize;

/// One of the workers that share a layer.
#[derive(Debug, Clone, Copy)]
pub struct SlotOwner {
    pub number: usize,
    pub of: usize,
}

impl SlotOwner {
    pub const ALONE: Self = Self { number: 0, of: 1 };

    /// The number of the worker, among `workers`, whose page holds `slot`.
    #[inline]
    pub fn owning(slot: Slot, workers: usize) -> usize {
        (slot / PAGE as u32 % workers as u32) as usize
    }

    /// Its pages, without end.
    fn pages(self) -> impl Iterator<Item = usize> {
        (self.number..).step_by(self.of)
    }
}

/// Which slots are in use: a bit for each, and no empty page at the end.
#[derive(Debug, Default)]
pub struct Slots {
    pages: Vec<u64>,
}

impl Slots {
    /// One more than the highest slot of the last page in use.
    pub fn bound(&self) -> usize {
        PAGE * self.pages.len()
    }

    /// The slots of `worker` that are in use, in order.
    pub fn used(&self, worker: SlotOwner) -> impl Iterator<Item = Slot> {
        worker.pages().map_while(|page| Some(slots_in(page, *self.pages.get(page)?))).flatten()
    }

    /// The free slots of `worker`, in order and without end.
    pub fn free(&self, worker: SlotOwner) -> impl Iterator<Item = Slot> {
        worker.pages().flat_map(|page| slots_in(page, !self.pages.get(page).unwrap_or(&0)))
    }

    /// Marks every slot of `worker` up to and including `last` as in use.
    pub fn take_up_to(&mut self, worker: SlotOwner, last: Slot) {
        let last_page = last as usize / PAGE;
        let last_bit = last as usize % PAGE;
        self.pages.resize(self.pages.len().max(last_page + 1), 0);
        for page in worker.pages().take_while(|&page| page < last_page) {
            self.pages[page] = u64::MAX;
        }
        self.pages[last_page] |= u64::MAX >> (PAGE - 1 - last_bit);
    }

    /// Marks `slots` as free.
    pub fn release(&mut self, slots: &[Slot]) {
        for &slot in slots.iter() {
            self.pages[slot as usize / PAGE] &= !(1 << (slot as usize % PAGE));
        }
        while self.pages.pop_if(|page| *page == 0).is_some() {}
    }
}

#[inline]
fn slots_in(page: usize, mut bits: u64) -> impl Iterator<Item = Slot> {
    std::iter::from_fn(move || {
        let slot = (bits != 0).then(|| (page * PAGE) as Slot + bits.trailing_zeros())?;
        bits &= bits - 1;
        Some(slot)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_worker_takes_and_gets_back_only_slots_of_its_own_pages() {
        let mut slots = Slots::default();
        let second = SlotOwner { number: 1, of: 2 };
        let last = slots.free(second).nth(65).unwrap();
        slots.take_up_to(second, last);
        assert_eq!(slots.used(SlotOwner::ALONE).collect::<Vec<_>>(), (64..128).chain(192..194).collect::<Vec<_>>());
        slots.release(&[70, 192, 193]);
        assert_eq!((slots.free(second).take(2).collect::<Vec<_>>(), slots.bound()), (vec![70, 192], 128));
    }
}
