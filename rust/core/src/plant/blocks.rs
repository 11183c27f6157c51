//! The plant as independent chains. A fuel and the power subsystems whose engines burn it make one *block*;
//! any other subsystem is a block of its own.

use rustc_hash::FxHashMap;

use super::chain::check_size;
use super::fuel::DRY;
use super::model::{Kind, Plant, Subsystem};
use super::part::Part;
use super::system::System;
use crate::{Context, Result};

/// Every subsystem of a plant, solved.
pub struct Blocks {
    /// One for each block.
    pub parts: Vec<Part>,
    /// Each block's subsystems, with the fuel last.
    pub members: Vec<Vec<usize>>,
    /// By subsystem.
    pub block_of: Vec<usize>,
}

impl Blocks {
    pub fn solve(plant: &Plant, context: &Context) -> Result<Self> {
        plant.allowable.check()?;
        let members = grouped(&plant.subsystems);
        let mut block_of = vec![0; plant.subsystems.len()];
        for (block, own) in members.iter().enumerate() {
            own.iter().for_each(|&subsystem| block_of[subsystem] = block);
        }
        let parts = members.iter().map(|own| context.check().and_then(|()| solve_block(plant, own, context)));
        Ok(Self { parts: parts.collect::<Result<_>>()?, members, block_of })
    }

    pub fn system<'a>(&'a self, plant: &Plant) -> Result<System<'a>> {
        System::new(&plant.resources, &plant.allowable, self.parts.iter().collect())
    }

    /// One subsystem's chain, apart from the rest of its block.
    pub fn own(&self, subsystem: usize) -> &Part {
        let block = self.block_of[subsystem];
        let mut factors = self.members[block].iter().zip(&self.parts[block].factors);
        factors.find(|&(&member, _)| member == subsystem).map_or(&self.parts[block], |(_, part)| part)
    }

    /// The chain of a power subsystem together with the fuel that it burns, if it names one.
    pub fn with_fuel(&self, subsystem: usize) -> Result<Option<Part>> {
        let own = self.own(subsystem);
        let fuel = self.parts[self.block_of[subsystem]].factors.last();
        let Some(fuel) = fuel.filter(|_| !own.without_gas.is_empty()) else { return Ok(None) };
        let pairs = (0..own.size()).flat_map(|a| (0..fuel.size()).map(move |b| (a, b)));
        let counts =
            pairs.flat_map(|(a, b)| own.counts_of(a).iter().chain(fuel.counts_of(b))).copied().collect();
        Ok(Some(joined(vec![own.clone(), fuel.clone()])?.described(counts)))
    }

    /// The state of each subsystem, given that of each block.
    pub fn by_subsystem(&self, block_states: &[usize]) -> Vec<usize> {
        let mut states = vec![0; self.block_of.len()];
        for (members, &(mut rest)) in self.members.iter().zip(block_states) {
            for &member in members.iter().rev() {
                let size = self.own(member).size();
                (states[member], rest) = (rest % size, rest / size);
            }
        }
        states
    }

    /// [`System::if_perfect`] for each subsystem. Perfect engines still need gas.
    pub fn if_perfect(&self, plant: &Plant, context: &Context) -> Result<Vec<f64>> {
        let by_block = self.system(plant)?.if_perfect(context)?;
        let mut figures: Vec<f64> = self.block_of.iter().map(|&block| by_block[block]).collect();
        for (block, part) in self.parts.iter().enumerate() {
            for (place, &subsystem) in self.members[block].iter().enumerate().take(part.factors.len()) {
                let perfected = part.supporting(supports_of(&part.factors, Some(place)));
                let mut parts: Vec<&Part> = self.parts.iter().collect();
                parts[block] = &perfected;
                let system = System::new(&plant.resources, &plant.allowable, parts)?;
                figures[subsystem] = system.per_state(context)?.unavailability;
            }
        }
        Ok(figures)
    }
}

/// The subsystems of each block. Every fuel that engines name must be a fuel subsystem.
fn grouped(subsystems: &[Subsystem]) -> Vec<Vec<usize>> {
    fn fuel_of(subsystem: &Subsystem) -> Option<&str> {
        if let Kind::Power(power) = &subsystem.kind { power.fuel.as_deref() } else { None }
    }
    let mut burners: FxHashMap<&str, Vec<usize>> = FxHashMap::default();
    for (index, subsystem) in subsystems.iter().enumerate() {
        fuel_of(subsystem).into_iter().for_each(|fuel| burners.entry(fuel).or_default().push(index));
    }
    let others = subsystems.iter().enumerate().filter(|(_, subsystem)| fuel_of(subsystem).is_none());
    let block = |(index, subsystem): (usize, &Subsystem)| {
        let mut members = burners.remove(subsystem.name.as_str()).unwrap_or_default();
        members.push(index);
        members
    };
    others.map(block).collect()
}

pub(super) fn solve_block(plant: &Plant, members: &[usize], context: &Context) -> Result<Part> {
    if let &[only] = members {
        return plant.subsystems[only].solve(context);
    }
    let factors = members.iter().map(|&index| plant.subsystems[index].solve(context));
    joined(factors.collect::<Result<_>>()?).map_err(|error| {
        let fuel = &plant.subsystems[members[members.len() - 1]].name;
        super::within(&format!("subsystem '{fuel}' together with the engines that burn it"), error)
    })
}

/// The product of some power chains and, last, their fuel's. They move independently, as engines without gas
/// go on ageing; only what they support is joint.
fn joined(factors: Vec<Part>) -> Result<Part> {
    check_size(factors.iter().map(|factor| factor.size() as f64).product())?;
    let mut chain = factors[0].chain.times(&factors[1].chain)?;
    for factor in &factors[2..] {
        chain = chain.times(&factor.chain)?;
    }
    let probability = factors.iter().fold(vec![1.0], |so_far, factor| {
        so_far.iter().flat_map(|a| factor.probability.iter().map(move |b| a * b)).collect()
    });
    let part = Part::new(chain, probability, factors[0].best.len(), supports_of(&factors, None));
    Ok(part.made_of(factors))
}

/// What a state of [`joined`] supports of a resource, with the factor `perfect` always at its best.
fn supports_of(factors: &[Part], perfect: Option<usize>) -> impl Fn(usize, usize) -> u32 + '_ {
    let (resources, last) = (factors[0].best.len(), factors.len() - 1);
    let best_without_gas: Vec<u32> = (0..resources)
        .filter_map(|resource| factors[perfect?].without_gas.iter().skip(resource).step_by(resources).max())
        .copied()
        .collect();
    let dry = (0..factors[last].size()).find(|&state| factors[last].counts_of(state) == DRY);
    let dry = dry.filter(|_| perfect != Some(last));
    move |mut rest, resource| {
        let (mut least, mut is_dry) = (u32::MAX, false);
        for (place, factor) in factors.iter().enumerate().rev() {
            let state = rest % factor.size();
            rest /= factor.size();
            least = least.min(match (perfect == Some(place), is_dry) {
                (true, true) => best_without_gas[resource],
                (true, false) => factor.best[resource],
                (false, true) => factor.without_gas[state * resources + resource],
                (false, false) => factor.supports(state)[resource],
            });
            is_dry |= place == last && Some(state) == dry;
        }
        least
    }
}
