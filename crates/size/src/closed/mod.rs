//! Methods for a group that nobody joins or leaves while the lists are made.

pub mod bootstrap;
pub(crate) mod fit;
pub(crate) mod heterogeneity;
pub(crate) mod latent;
pub(crate) mod model;
pub(crate) mod overlaps;
pub(crate) mod pairs;
pub(crate) mod repeats;
pub mod selection;
pub(crate) mod two;

pub use overlaps::Overlaps;
