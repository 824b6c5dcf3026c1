//! Runs a lemma's calls on small numbers. A guess that starts from real results skips the many
//! false polynomial equations that a few solver models would suggest. The runs prove nothing.

use super::abstraction::Abstraction;
use super::locations::{Address, contents};
use super::script::{Script, Search};
use foldhash::HashMap;
use skolem_spec::Side;
use skolem_verify::kernel::simulation::goal::Goal;
use skolem_verify::kernel::simulation::machine::Stop;
use skolem_verify::kernel::values::Value;

const TRIES: u32 = 400;
const RUNS: u32 = 60;
const CALLS: u32 = 80;

/// Adds to `outcome` what the calls of a lemma's first goal return.
pub(super) fn observe(
    script: &mut Script,
    start: &Goal,
    params: &[Value],
    cells: &[Address],
    outcome: &mut Abstraction,
) -> Search {
    let session = &mut script.session;
    let numbers: Vec<_> = outcome.setting().numbers.clone();
    let numbers = numbers
        .iter()
        .map(|&number| session.values.instantiate(number, params))
        .collect::<Result<Vec<_>, _>>()?;
    let (mut seed, mut runs) = (0x9e37_79b9_u32, 0);
    'attempt: for _ in 0..TRIES {
        let mut constants = HashMap::default();
        for &number in &numbers {
            seed = seed.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
            constants.insert(number, session.values.int((seed >> 16) as i32 % 14 - 4)?);
        }
        let chosen: Vec<_> = numbers.iter().map(|number| (*number, constants[number])).collect();
        for fact in start.facts.iter() {
            if session.values.replace(fact, &mut constants, &|scope| scope.unknowns > 0)?
                == Value::FALSE
            {
                continue 'attempt;
            }
        }
        let (mut goal, mut results) = (start.fork()?, Vec::new());
        for (number, constant) in chosen {
            goal.replace(&mut session.values, number, constant)?;
        }
        for side in
            Side::BOTH.into_iter().filter(|&side| !start.threads[side as usize].has_diverged())
        {
            match session.run(&mut goal, side, CALLS) {
                Ok((Stop::Returned(result), _)) => results.push(result),
                _ => continue 'attempt,
            }
        }
        results.extend(contents(&goal, cells).unwrap_or_default());
        outcome.observe(session, &results, params, &mut constants)?;
        runs += 1;
        if runs == RUNS {
            break;
        }
    }
    Ok(())
}
