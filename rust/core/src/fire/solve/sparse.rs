//! A map from small integers that is as quick as an array and clears in proportion to its use.

const ABSENT: u32 = u32::MAX;

pub struct Sparse<T> {
    slots: Vec<u32>,
    keys: Vec<u32>,
    values: Vec<T>,
}

impl<T> Sparse<T> {
    /// Keys must be below `size`.
    pub fn new(size: usize) -> Self {
        Self { slots: vec![ABSENT; size], keys: Vec::new(), values: Vec::new() }
    }

    #[inline(always)]
    pub fn get(&self, key: u32) -> Option<&T> {
        self.values.get(self.slots[key as usize] as usize)
    }

    #[inline(always)]
    pub fn entry(&mut self, key: u32, first: impl FnOnce() -> T) -> &mut T {
        let slot = &mut self.slots[key as usize];
        if *slot == ABSENT {
            *slot = self.keys.len() as u32;
            self.keys.push(key);
            self.values.push(first());
        }
        &mut self.values[*slot as usize]
    }

    /// In the order in which the keys came.
    #[inline(always)]
    pub fn iter(&self) -> impl Iterator<Item = (u32, &T)> {
        self.keys.iter().copied().zip(&self.values)
    }

    pub fn len(&self) -> usize {
        self.keys.len()
    }

    #[inline]
    pub fn clear(&mut self) {
        for key in self.keys.drain(..) {
            self.slots[key as usize] = ABSENT;
        }
        self.values.clear();
    }

    pub fn take(&mut self) -> Vec<(u32, T)> {
        let entries = self.keys.iter().copied().zip(self.values.drain(..)).collect();
        self.clear();
        entries
    }
}

impl Sparse<f64> {
    #[inline(always)]
    pub fn add(&mut self, key: u32, amount: f64) {
        *self.entry(key, || 0.0) += amount;
    }

    #[inline(always)]
    pub fn raise(&mut self, key: u32, value: f64) {
        let held = self.entry(key, || 0.0);
        *held = if value > *held { value } else { *held };
    }

    /// Lowers the value held, which starts as infinity, and says whether it fell.
    #[inline(always)]
    pub fn lower(&mut self, key: u32, value: f64) -> bool {
        let held = self.entry(key, || f64::INFINITY);
        let fell = value < *held;
        if fell {
            *held = value;
        }
        fell
    }

    #[inline(always)]
    pub fn is_above(&self, key: u32, value: f64) -> bool {
        self.get(key).is_none_or(|&held| held > value)
    }
}
