//! Running goals on threads.
//!
//! A [`Worker`] runs slices of a few thousand reductions from its own goals. Between slices it
//! polls: `crew` then stops it for collection, offers its oldest goals to idle workers, or takes
//! them back, as `governor` advises. `pool` holds the protocols for sleeping and for the end.

mod crew;
mod events;
mod governor;
mod pool;
mod ready;
mod reduce;
mod sync;
mod worker;

pub use crew::run;
pub use events::Events;
pub use reduce::Tried;
pub use sync::lock;
pub use worker::Worker;
