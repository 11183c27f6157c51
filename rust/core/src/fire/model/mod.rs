//! The building: its doors, its layout, and the travel times in it.

pub(super) mod door;
pub(super) mod graph;
pub(super) mod layout;
pub(super) mod network;
pub(super) mod wiring;
