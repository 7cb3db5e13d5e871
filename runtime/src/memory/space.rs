//! Address space. The heap is one reservation of equal regions, of which only what is used costs
//! memory:
//!
//! ```text
//! | old 0 | old 1 | survivors 0 | survivors 1 | nursery of worker 0 | nursery of worker 1 | ...
//!                 `------------------------------ young ---------------------------------
//! ```

use std::io;
use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};

use memmap2::{MmapOptions, MmapRaw, UncheckedAdvice};

use super::cell::Cell;

pub(super) const OLD: usize = 0;
pub(super) const SURVIVORS: usize = 2;
pub(super) const NURSERIES: usize = 4;

const HUGE_PAGE: usize = 2 << 20;
/// A space begins with ordinary pages, so that a short run does not pay for clearing huge ones.
const SMALL_PAGES: usize = 256 << 10;
/// The most that the bodies of one slice may allocate or push.
pub const SLICE_WORDS: usize = 1 << 20;
/// Bytes in each region beyond what the limit calls for: room for a slice, several times over.
const HEADROOM: usize = 64 * SLICE_WORDS;

/// Equal regions of zeroed address space.
pub(super) struct Regions {
    map: MmapRaw,
    base: usize,
    shift: u32,
}

impl Regions {
    pub fn reserve(count: usize, shift: u32) -> io::Result<Regions> {
        let size = (count << shift) + HUGE_PAGE;
        let map: MmapRaw = MmapOptions::new().len(size).no_reserve_swap().map_anon()?.into();
        let base = map.as_mut_ptr().expose_provenance().next_multiple_of(HUGE_PAGE);
        Ok(Regions { map, base, shift })
    }

    pub fn start(&self, region: usize) -> Cell {
        Cell(self.base + (region << self.shift) + HUGE_PAGE - SMALL_PAGES)
    }

    pub fn end(&self, region: usize) -> Cell {
        Cell(self.base + ((region + 1) << self.shift))
    }

    fn offset(&self, cell: Cell) -> usize {
        cell.0 - self.map.as_ptr().addr()
    }

    /// Page faults cost more than copying does, and huge pages avoid most of them.
    pub fn prefer_huge_pages(&self, region: usize) {
        #[cfg(target_os = "linux")]
        {
            let from = Cell(self.start(region).0 + SMALL_PAGES);
            let length = self.end(region).0 - from.0;
            // Only advice: a kernel without huge pages refuses, and nothing is lost.
            let _ = self.map.advise_range(memmap2::Advice::HugePage, self.offset(from), length);
        }
    }

    /// Gives back the memory of cells whose contents are dead.
    pub fn release(&self, cells: Range<Cell>) {
        let from = Cell(cells.start.0.next_multiple_of(HUGE_PAGE));
        if from < cells.end {
            let (offset, length) =
                (self.offset(from), cells.end.0.next_multiple_of(HUGE_PAGE) - from.0);
            // SAFETY: no reference into the range exists, and no valid term points there.
            let _ = unsafe {
                self.map.unchecked_advise_range(UncheckedAdvice::DontNeed, offset, length)
            };
        }
    }
}

/// The spaces of one run.
pub struct Heap {
    pub(super) regions: Regions,
    pub(super) workers: usize,
    /// The most live data allowed, in bytes.
    pub(super) limit: usize,
    /// What large objects have claimed since the last collection.
    pub(super) claimed: AtomicUsize,
}

impl Heap {
    /// Where address space is rationed, the limit or the number of workers, whichever needs more
    /// of it, is halved until the reservation fits.
    pub fn reserve(mut limit: usize, mut workers: usize) -> io::Result<Heap> {
        limit = limit.min(1 << 40);
        loop {
            // Before a collection finds the limit passed, old, young and large objects may each
            // have come near it.
            let shift = (4 * limit + workers * HEADROOM).next_power_of_two().trailing_zeros();
            // Each worker has a nursery, and a region for its stacks.
            match Regions::reserve(NURSERIES + 2 * workers, shift) {
                Ok(regions) => {
                    (0..NURSERIES + workers).for_each(|region| regions.prefer_huge_pages(region));
                    return Ok(Heap { regions, workers, limit, claimed: AtomicUsize::new(0) });
                }
                Err(_) if workers > 1 && workers * HEADROOM > 4 * limit => workers /= 2,
                Err(_) if limit > HEADROOM / 4 => limit /= 2,
                Err(error) => return Err(error),
            }
        }
    }

    /// A quarter of the machine's memory, since collecting needs room for garbage and for a copy.
    pub fn default_limit() -> usize {
        // SAFETY: `sysconf` has no preconditions.
        let value = |name| usize::try_from(unsafe { libc::sysconf(name) }).ok();
        let physical = value(libc::_SC_PHYS_PAGES).zip(value(libc::_SC_PAGESIZE));
        let physical = physical.map_or(4 << 30, |(pages, size)| pages.saturating_mul(size));
        let container = std::fs::read_to_string("/sys/fs/cgroup/memory.max").unwrap_or_default();
        physical.min(container.trim().parse().unwrap_or(usize::MAX)) / 4
    }

    pub fn workers(&self) -> usize {
        self.workers
    }

    pub fn limit(&self) -> usize {
        self.limit
    }

    /// Whether there is room for an object whose size the program chose.
    pub fn admits(&self, bytes: usize) -> bool {
        bytes <= self.limit && self.claimed.fetch_add(bytes, Ordering::Relaxed) <= self.limit
    }

    pub(super) fn young(&self) -> Range<Cell> {
        self.regions.start(SURVIVORS)..self.regions.end(NURSERIES + self.workers - 1)
    }

    /// The lowest address and the width of regions, for [`region`](Self::region) in a tight loop.
    pub(super) fn geometry(&self) -> (usize, u32) {
        (self.regions.base, self.regions.shift)
    }

    /// A number beyond the last region for a constant.
    pub(super) fn region(&self, cell: Cell) -> usize {
        cell.0.wrapping_sub(self.regions.base) >> self.regions.shift
    }
}
