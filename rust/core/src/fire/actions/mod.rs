//! Changing openings into other kinds: what each change does, and the best ones for a budget.

mod bound;
mod choose;
mod effects;
mod offers;
mod search;

pub use choose::{Actions, actions_for_escape, actions_for_property};
pub use effects::kind_effects;
pub use offers::{Candidate, Catalogue};
