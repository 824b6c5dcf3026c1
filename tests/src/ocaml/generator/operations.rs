//! Operators and calls of the library.

use super::Generator;
use super::types::Type;

const COMPARISONS: [&str; 6] = ["=", "<>", "<", ">", "<=", ">="];

impl Generator {
    /// `template` with an expression of the next type for each `#`.
    fn fill(&mut self, template: &str, types: &[Type], depth: usize) -> String {
        let mut operands = self.expressions(types, depth).into_iter();
        template
            .split('#')
            .flat_map(|text| [text.into(), operands.next().unwrap_or_default()])
            .collect()
    }

    /// One of some templates, whose operands all have this type.
    fn uniform(&mut self, templates: &[&str], ty: &Type, depth: usize) -> String {
        let template = self.random.pick(templates);
        self.fill(template, &vec![ty.clone(); template.matches('#').count()], depth)
    }

    pub(super) fn operation(&mut self, ty: &Type, depth: usize) -> Option<String> {
        if self.random.one_in(5) {
            return self.polymorphic_operation(ty, depth);
        }
        let compared = self.type_where(2, Type::is_comparable);
        Some(match ty {
            Type::Int => match self.random.below(8) {
                0 | 1 => self.uniform(&["compare # #"], &compared, depth),
                2 => self.uniform(&["String.length #", "Char.code (#).[0]"], &Type::String, depth),
                _ => self.arithmetic(depth),
            },
            Type::Bool => match self.random.below(7) {
                0 | 1 => {
                    let templates = [
                        "# && #",
                        "# || #",
                        "not # || # && #",
                        "(&&) # #",
                        "((||) #) #",
                        "# |> (&&) #",
                    ];
                    self.uniform(&templates, ty, depth)
                }
                2 => {
                    let of = self.random.pick(&[
                        Type::Int,
                        Type::Ref(Type::Int.into()),
                        Type::Array(Type::Int.into()),
                    ]);
                    self.uniform(&["# == #", "# != #"], &of, depth)
                }
                _ => {
                    let template = format!("# {} #", self.random.pick(&COMPARISONS));
                    self.uniform(&[&template], &compared, depth)
                }
            },
            Type::String if self.random.one_in(3) => {
                let operands = [Type::Int, Type::String, Type::Char, Type::Bool];
                self.fill("Printf.sprintf \"%d%%%s%c%b\" # # # #", &operands, depth)
            }
            Type::String => {
                self.uniform(&["# ^ #", "# ^ # ^ #", "String.concat # [#; #]"], ty, depth)
            }
            Type::Char => {
                format!("({}).[{}]", self.expression(&Type::String, depth), self.index(depth))
            }
            Type::Unit if self.random.one_in(4) => {
                self.uniform(&["incr #", "decr #"], &Type::Ref(Type::Int.into()), depth)
            }
            Type::Unit => self.statement(depth),
            Type::List(of) => {
                let (item, other) = ((**of).clone(), self.any_type(0));
                match self.random.below(3) {
                    0 => self.fill("# @ # :: #", &[ty.clone(), item, ty.clone()], depth),
                    1 => self.fill(
                        "List.map # #",
                        &[Type::function(other.clone(), item), other.list()],
                        depth,
                    ),
                    _ => self.fill(
                        "# |> List.filter #",
                        &[ty.clone(), Type::function(item, Type::Bool)],
                        depth,
                    ),
                }
            }
            Type::Array(of) => {
                self.fill("Array.make (# mod 4) #", &[Type::Int, (**of).clone()], depth)
            }
            _ => return self.polymorphic_operation(ty, depth),
        })
    }

    fn arithmetic(&mut self, depth: usize) -> String {
        let small = [
            "# + #",
            "# - #",
            "# * # mod 1009",
            "# / #",
            "# mod #",
            "- # + # * 2 - #",
            "abs #",
            "succ # - pred #",
            "( - ) # #",
            "(( - ) #) #",
            "# |> ( - ) #",
            "( / ) # @@ #",
            "# land 7",
            "# asr 1",
            "(# lsl 2) mod 1009",
        ];
        let wrapping =
            ["# * #", "# land #", "# lor #", "# lxor #", "lnot #", "# lsr 3", "# lsl 61", "~- #"];
        let templates = if self.wrap && self.random.one_in(2) { &wrapping[..] } else { &small };
        self.uniform(templates, &Type::Int, depth)
    }

    fn polymorphic_operation(&mut self, ty: &Type, depth: usize) -> Option<String> {
        let other = self.any_type(1);
        let function = Type::function(other.clone(), ty.clone());
        Some(match self.random.below(6) {
            0 if ty.is_comparable() => self.uniform(&["min # #", "max # #"], ty, depth),
            0 | 1 => self.fill("# |> #", &[other, function], depth),
            2 => self.fill("# @@ #", &[function, other], depth),
            3 => {
                let step = Type::function(ty.clone(), function);
                self.fill("List.fold_left # # #", &[step, ty.clone(), other.list()], depth)
            }
            4 => {
                let thunks = [Type::Unit, ty.clone()].map(|to| Type::function(Type::Unit, to));
                self.fill("Fun.protect ~finally:# #", &thunks, depth)
            }
            _ => self.fill("Option.value ~default:# #", &[ty.clone(), ty.option()], depth),
        })
    }
}
