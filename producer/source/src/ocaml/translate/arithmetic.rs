//! OCaml's integers from the core's, which are unbounded and divide as Euclid does.

use super::{Res, Translator};
use crate::ocaml::Assumption;
use crate::ocaml::boundary::Role;
use crate::ocaml::middle::code::Atom::{self, Int};
use crate::ocaml::middle::code::Nature;
use crate::ocaml::middle::types::Ty;
use crate::ocaml::typed::{ExceptionId, Type, TypeId};
use skolem_spec::Prim;

const BITS: i128 = 63;
pub const MAX_INT: i128 = (1 << 62) - 1;
pub const MIN_INT: i128 = -(1 << 62);

impl Translator<'_> {
    /// `None` for any other primitive.
    pub(super) fn arithmetic(&mut self, name: &str, operands: &[Atom]) -> Res<Option<Atom>> {
        Ok(Some(match (name, operands) {
            ("%addint", &[a, b]) => self.checked(Prim::Add, a, b),
            ("%subint", &[a, b]) => self.checked(Prim::Sub, a, b),
            ("%mulint", &[a, b]) => self.checked(Prim::Mul, a, b),
            ("%negint", &[a]) => self.checked(Prim::Sub, Int(0), a),
            ("%succint", &[a]) => self.checked(Prim::Add, a, Int(1)),
            ("%predint", &[a]) => self.checked(Prim::Sub, a, Int(1)),
            ("%divint", &[a, b]) => self.divide(Prim::Div, a, b)?,
            ("%modint", &[a, b]) => self.divide(Prim::Mod, a, b)?,
            ("%andint", &[a, b]) => self.both_bits(a, b)?,
            ("%orint" | "%xorint", &[a, b]) => {
                let (sum, both) = (self.prim(Prim::Add, a, b), self.both_bits(a, b)?);
                let twice = self.prim(Prim::Mul, Int(2), both);
                self.prim(Prim::Sub, sum, if name == "%orint" { both } else { twice })
            }
            ("%lslint" | "%lsrint" | "%asrint", &[a, count]) => self.shift(name, a, count)?,
            _ => return Ok(None),
        }))
    }

    /// An operation whose result may not fit in 63 bits.
    pub(super) fn checked(&mut self, prim: Prim, a: Atom, b: Atom) -> Atom {
        let known = match (prim, a, b) {
            (Prim::Add, Int(a), Int(b)) => a.checked_add(b),
            (Prim::Sub, Int(a), Int(b)) => a.checked_sub(b),
            (Prim::Mul, Int(a), Int(b)) => a.checked_mul(b),
            _ => None,
        };
        if let Some(fits @ MIN_INT..=MAX_INT) = known {
            return Int(fits);
        }
        let exact = self.prim(prim, a, b);
        self.fitted(exact)
    }

    fn fitted(&mut self, exact: Atom) -> Atom {
        if !self.manner.wrap {
            self.findings.assumes.insert(Assumption::NoOverflow);
            return exact;
        }
        self.wrapped(exact)
    }

    fn wrapped(&mut self, exact: Atom) -> Atom {
        let raised = self.prim(Prim::Sub, exact, Int(MIN_INT));
        let reduced = self.prim(Prim::Mod, raised, Int(1 << BITS));
        self.prim(Prim::Add, reduced, Int(MIN_INT))
    }

    /// The two divisions agree on a dividend that is not negative.
    fn divide(&mut self, prim: Prim, a: Atom, b: Atom) -> Res<Atom> {
        let truncated = |this: &mut Self| {
            let negative = this.prim(Prim::Less, a, Int(0));
            let mirrored = |this: &mut Self| {
                let opposite = this.prim(Prim::Sub, Int(0), a);
                let result = this.prim(prim, opposite, b);
                Ok(this.prim(Prim::Sub, Int(0), result))
            };
            let result = this.branch(negative, mirrored, |this| Ok(this.prim(prim, a, b)))?;
            let fits = prim == Prim::Mod || matches!(b, Int(divisor) if divisor != -1);
            Ok(if fits { result } else { this.fitted(result) })
        };
        let by_zero = self.prim(Prim::Equal, b, Int(0));
        self.branch(
            by_zero,
            |this| this.fail(ExceptionId::DIVISION_BY_ZERO, Vec::new(), &Ty::int()),
            truncated,
        )
    }

    /// `land`
    fn both_bits(&mut self, a: Atom, b: Atom) -> Res<Atom> {
        let run = |mask: i128| {
            let lowest = mask & -mask;
            (mask > 0 && (mask + lowest) & mask == 0).then_some((lowest, mask + lowest))
        };
        match (a, b) {
            (Int(a), Int(b)) => return Ok(Int(a & b)),
            (Int(mask), other) | (other, Int(mask)) => {
                // A mask that is one run of bits is a difference of remainders.
                if let Some((lowest, above)) = run(mask) {
                    let kept = self.prim(Prim::Mod, other, Int(above));
                    let below = if lowest == 1 {
                        return Ok(kept);
                    } else {
                        self.prim(Prim::Mod, other, Int(lowest))
                    };
                    return Ok(self.prim(Prim::Sub, kept, below));
                }
            }
            _ => {}
        }
        self.helper(("land", None, Nature::Harmless), &[a, b], Ty::int(), |this, it| {
            let (a, b) = (it[0], it[1]);
            let uniform = this.between(-1, a, 0);
            let all_or_none = |this: &mut Self| {
                let none = this.prim(Prim::Equal, a, Int(0));
                this.branch(none, |_| Ok(Int(0)), |_| Ok(b))
            };
            this.branch(uniform, all_or_none, |this| {
                let [high_a, high_b] = [a, b].map(|it| this.prim(Prim::Div, it, Int(2)));
                let [low_a, low_b] = [a, b].map(|it| this.prim(Prim::Mod, it, Int(2)));
                let (high, odd) =
                    (this.both_bits(high_a, high_b)?, this.prim(Prim::Equal, low_a, Int(1)));
                let (high, low) = (
                    this.prim(Prim::Mul, Int(2), high),
                    this.branch(odd, |_| Ok(low_b), |_| Ok(Int(0)))?,
                );
                Ok(this.prim(Prim::Add, high, low))
            })
        })
    }

    fn shift(&mut self, name: &str, a: Atom, count: Atom) -> Res<Atom> {
        let shifted = |this: &mut Self| {
            let power = this.power_of_two(count)?;
            Ok(match name {
                "%lslint" => this.checked(Prim::Mul, a, power),
                "%asrint" => this.prim(Prim::Div, a, power),
                _ => {
                    let unsigned = this.prim(Prim::Mod, a, Int(1 << BITS));
                    let none = this.prim(Prim::Equal, count, Int(0));
                    this.branch(none, |_| Ok(a), |this| Ok(this.prim(Prim::Div, unsigned, power)))?
                }
            })
        };
        if matches!(count, Int(0..=BITS)) {
            return shifted(self);
        }
        let specified = self.between(0, count, BITS);
        self.branch(specified, shifted, |this| {
            // The manual leaves the result open, but it is the same function on both sides.
            let int = Type::named(TypeId::INT, []);
            this.call_unknown(
                (Role::Unknown(name[1..].into()), None),
                &[a, count].map(|it| (int.clone(), it)),
                &int,
                true,
            )
        })
    }

    fn power_of_two(&mut self, exponent: Atom) -> Res<Atom> {
        if let Int(exponent @ 0..=BITS) = exponent {
            return Ok(Int(1 << exponent));
        }
        self.helper(("power_of_two", None, Nature::Harmless), &[exponent], Ty::int(), |this, it| {
            let done = this.prim(Prim::AtMost, it[0], Int(0));
            this.branch(
                done,
                |_| Ok(Int(1)),
                |this| {
                    let less = this.prim(Prim::Sub, it[0], Int(1));
                    let half = this.power_of_two(less)?;
                    Ok(this.prim(Prim::Mul, Int(2), half))
                },
            )
        })
    }
}
