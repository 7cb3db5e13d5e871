//! The heap, scheduler, engines and library of the `kl1` system.
