//! A building with its barriers, ready to be searched.

use std::borrow::Cow;

use super::graph::{Graph, Reach};
use super::layout::Layout;
use super::wiring::{Barriers, Wiring};
use crate::{Context, Result};

/// What no change of doors touches: the layout, and the travel times if nothing burns through.
pub struct Geometry {
    pub layout: Layout,
    graph: Graph,
    speed_m_per_min: f64,
}

impl Geometry {
    /// `speed_m_per_min` serves the compartments that have none of their own.
    pub fn new(context: &Context, layout: Layout, speed_m_per_min: f64) -> Result<Self> {
        Ok(Self { graph: Graph::new(context, &layout, speed_m_per_min, None)?, layout, speed_m_per_min })
    }
}

pub struct Network<'a> {
    layout: &'a Layout,
    graph: Cow<'a, Graph>,
    wiring: Wiring,
    tmax_min: f64,
}

impl<'a> Network<'a> {
    /// Serves for each of these versions of the building, of which there must be one.
    pub fn new(
        context: &Context,
        geometry: &'a Geometry,
        versions: &[Barriers],
        tmax_min: f64,
    ) -> Result<Self> {
        Self::wired(context, geometry, Wiring::of(&geometry.layout, versions, tmax_min)?, tmax_min)
    }

    pub(crate) fn wired(
        context: &Context,
        geometry: &'a Geometry,
        wiring: Wiring,
        tmax_min: f64,
    ) -> Result<Self> {
        let Geometry { layout, graph, speed_m_per_min } = geometry;
        let graph = match wiring.has_burns() {
            true => Cow::Owned(Graph::new(context, layout, *speed_m_per_min, Some(&wiring))?),
            false => Cow::Borrowed(graph),
        };
        Ok(Self { layout, graph, wiring, tmax_min })
    }

    pub fn reach(&self) -> Reach<'_> {
        Reach::new(self.layout, &self.graph, &self.wiring, self.tmax_min)
    }
}
