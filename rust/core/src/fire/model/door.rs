//! How likely an opening is to let fire through: I. Watanabe (1984), equation 3-3.

use crate::inspections::{downtime_ratio, downtime_ratio_with_wait, uninspected_downtime_ratio};

/// One parameter of a door, under its name in the building file.
#[derive(Clone, Copy)]
pub struct Key {
    pub name: &'static str,
    field: fn(&mut Door) -> &mut Option<f64>,
}

macro_rules! door {
    ($($field:ident),* $(,)?) => {
        /// The parameters of a kind, those that an opening has of its own, or the two together.
        #[derive(Clone, Copy, Debug, Default, PartialEq)]
        pub struct Door {
            $(pub $field: Option<f64>),*
        }

        impl Key {
            pub const ALL: &[Key] = &[$(Key { name: stringify!($field), field: |door| &mut door.$field }),*];
        }
    };
}

door!(
    closed_share,
    mtbf_days,
    interval_days,
    age_days,
    deferred_share,
    performance,
    obstructed_share,
    inspection_cost,
    repair_days,
    rating_min,
    min_per_year,
);

impl Key {
    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|key| key.name == name)
    }

    pub fn of(self, mut door: Door) -> Option<f64> {
        *(self.field)(&mut door)
    }

    /// Gives the door this value, and returns the one that it had.
    #[inline]
    pub fn set(self, door: &mut Door, value: f64) -> Option<f64> {
        (self.field)(door).replace(value)
    }
}

impl Door {
    /// This door with each of `own` in place of the same parameter and its alternatives. A closed share and
    /// an MTBF are alternatives unless one of the two doors has both.
    pub fn overlaid(mut self, mut own: Door) -> Door {
        if self.closed_share.and(self.mtbf_days).is_none() {
            match (own.closed_share, own.mtbf_days.or(own.interval_days).or(own.age_days)) {
                (Some(_), None) => (self.mtbf_days, self.interval_days, self.age_days) = (None, None, None),
                (None, Some(_)) => self.closed_share = None,
                _ => {}
            }
        }
        if own.interval_days.or(own.age_days).is_some() {
            (self.interval_days, self.age_days) = (None, None);
        }
        for key in Key::ALL {
            if let Some(value) = *(key.field)(&mut own) {
                key.set(&mut self, value);
            }
        }
        self
    }

    /// The share of the time that it is failed or, with no MTBF, open; `None` if its parameters do not say.
    pub fn downtime_ratio(&self) -> Option<f64> {
        match (self.mtbf_days, self.interval_days, self.age_days) {
            (None, None, None) => Some(1.0 - self.closed_share?),
            (Some(mtbf), Some(interval), None) => Some(match self.repair_days {
                Some(wait) => downtime_ratio_with_wait(interval, mtbf, self.deferred_share?, wait),
                None => downtime_ratio(interval, mtbf, self.deferred_share?),
            }),
            (Some(mtbf), None, Some(age)) => Some(uninspected_downtime_ratio(age, mtbf)),
            _ => None,
        }
    }

    /// u = 1 − closed · performance · (1 − obstructed), summed so that a tiny u keeps its digits.
    pub fn leak(&self) -> Option<f64> {
        let left_open = self.mtbf_days.and(self.closed_share).map_or(0.0, |closed| 1.0 - closed);
        let not_closed = either(self.downtime_ratio()?, left_open);
        Some(either(either(not_closed, 1.0 - self.performance?), self.obstructed_share?))
    }

    /// Whether the leak or rating of an opening with these parameters of its own depends on that key of its `kind`.
    pub fn follows(&self, kind: Door, key: Key) -> bool {
        let door = kind.overlaid(*self);
        key.of(*self).is_none()
            && match key.name {
                "inspection_cost" | "min_per_year" => false,
                "deferred_share" | "repair_days" => door.interval_days.is_some(),
                _ => key.of(door).is_some(),
            }
    }
}

/// All of a building's openings. Each kind must have every parameter that has a default.
pub struct Doors {
    pub kinds: Vec<Door>,
    /// Per opening: its place in `kinds`, and the parameters that it has of its own.
    pub kind_of: Vec<u32>,
    pub own: Vec<Door>,
}

impl Doors {
    /// These, and then the others with their kinds.
    pub fn followed_by(mut self, others: Self) -> Self {
        self.kind_of.extend(others.kind_of.iter().map(|kind| kind + self.kinds.len() as u32));
        self.kinds.extend(others.kinds);
        self.own.extend(others.own);
        self
    }

    /// Each opening's kind, and its own parameters.
    pub fn parts(&self) -> impl ExactSizeIterator<Item = (Door, Door)> {
        self.kind_of.iter().zip(&self.own).map(|(&kind, &own)| (self.kinds[kind as usize], own))
    }
}

/// The probability of at least one of two independent events.
#[inline]
pub fn either(a: f64, b: f64) -> f64 {
    a + b * (1.0 - a)
}
