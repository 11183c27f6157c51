//! Choosing one option per item under a budget, when the items do not affect each other.

/// Each item's options as (price, value), by rising price. Returns choices of low total value whose prices,
/// over those of the first options, fit in `spare`.
///
/// Upgrades are bought by falling gain per price along each item's convex hull, and what is left over
/// goes to the best single upgrades that fit. That is within one upgrade of the optimum.
pub(crate) fn choose(items: &[Vec<(f64, f64)>], mut spare: f64) -> Vec<usize> {
    let mut upgrades = Vec::new();
    for (item, options) in items.iter().enumerate() {
        let (mut from, mut last_yield) = (0, f64::INFINITY);
        while let Some((gain_per_price, to)) = (from + 1..options.len())
            .filter(|&to| options[to].1 < options[from].1)
            .map(|to| ((options[from].1 - options[to].1) / (options[to].0 - options[from].0), to))
            .reduce(|best, next| if next.0 > best.0 { next } else { best })
        {
            last_yield = last_yield.min(gain_per_price);
            upgrades.push((last_yield, item, from, to));
            from = to;
        }
    }
    upgrades.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut choices = vec![0; items.len()];
    for (_, item, from, to) in upgrades {
        let price = items[item][to].0 - items[item][from].0;
        if choices[item] == from && price <= spare {
            spare -= price;
            choices[item] = to;
        }
    }
    loop {
        let mut best = (0.0, 0, 0);
        for (item, options) in items.iter().enumerate() {
            let (price, value) = options[choices[item]];
            for (to, option) in options.iter().enumerate() {
                if option.0 - price <= spare && value - option.1 > best.0 {
                    best = (value - option.1, item, to);
                }
            }
        }
        let (gain, item, to) = best;
        if gain <= 0.0 {
            return choices;
        }
        spare -= items[item][to].0 - items[item][choices[item]].0;
        choices[item] = to;
    }
}
