//! Trials of a claim whose parameters and result are plain data, for which a client is one call.

use super::Pair;
use super::machine::Code;
use super::script::{Datum, Label, Move, Script};
use super::trials::interface::{
    Arrow, Case, Dialect, Interface, Kind, Notation, Sequence, Shape, ShapeId,
};
use super::trials::script::{self, Action, Form, Term};
use super::trials::{Referee, Verdict};
use crate::deadline::Deadline;
use skolem_spec::{Atom, Binding, Block, BlockId, Op, Program, Side, Type, TypeId, VarId};
use skolem_verify::kernel::types::Types;

/// The most types. A variant may have instances without end.
const TYPES: usize = 500;

/// The claim as a module that exports one function.
pub(super) struct Calls {
    pub interface: Interface,
    pub codes: [Code; 2],
}

impl Calls {
    /// `hole` is the type of that function.
    pub fn new(types: &mut Types, pair: &Pair, hole: TypeId, deadline: &Deadline) -> Option<Self> {
        let &Type::Arrow(from, _, to) = types.get(hole).ok()? else { return None };
        let mut all = vec![types.intern(Type::Int), types.intern(Type::Bool)];
        let (from, to) = (shape_of(&mut all, from), shape_of(&mut all, to));
        let mut shapes = Vec::new();
        let shape =
            |kind, ty| Shape { kind, ty, written: String::new(), traits: Default::default() };
        while let Some(&ty) = all.get(shapes.len()).filter(|_| all.len() < TYPES) {
            let kind = match *types.get(ty).ok()? {
                Type::Int => Kind::Int,
                Type::Bool => Kind::Bool,
                Type::List(item) => Kind::Items(Sequence::List, shape_of(&mut all, item)),
                ref other => {
                    let tuple = matches!(other, Type::Tuple(_));
                    let cases = types.constructors(ty).ok()?.into_iter().enumerate().map(
                        |(tag, fields)| {
                            Case::new(
                                &format!("C{tag}"),
                                fields.into_iter().map(|it| shape_of(&mut all, it)),
                            )
                        },
                    );
                    Kind::Data(
                        if tuple { Notation::Tuple } else { Notation::Variant },
                        cases.collect(),
                    )
                }
            };
            shapes.push(shape(kind, ty));
        }
        (shapes.len() == all.len()).then_some(())?;
        let label = skolem_source::ocaml::typed::Label::None;
        shapes.push(shape(
            Kind::Arrow(Arrow { label, from, to, raises: false, promise: None }),
            hole,
        ));
        let mut interface = Interface {
            exports: vec![(String::new(), ShapeId(all.len() as u32))],
            shapes,
            int: ShapeId(0),
            bool: ShapeId(1),
            exception: None,
            externals: Vec::new(),
            load_raises: false,
            functor: false,
            registers: 0,
            dialect: Dialect::Core,
            single: true,
            stateless: true,
        };
        interface.survey();
        Some(Self { interface, codes: pair.codes(deadline, abstract_parameters)? })
    }
}

fn shape_of(all: &mut Vec<TypeId>, ty: TypeId) -> ShapeId {
    let known = all.iter().position(|&known| known == ty);
    all.extend(known.is_none().then_some(ty));
    ShapeId(known.unwrap_or(all.len() - 1) as u32)
}

/// Makes a program a function of the tuple of its parameters. The machine needs no types.
fn abstract_parameters(program: &mut Program) {
    let [tuple, function] = [0, 1].map(|n| VarId(program.vars.len() as u32 + n));
    let blocks = vec![BlockId(program.blocks.len() as u32 - 1)];
    if let Some(root) = program.blocks.last_mut().filter(|root| root.params.len() != 1) {
        let params = std::mem::replace(&mut root.params, vec![tuple]);
        let project = |(index, var)| Binding {
            var,
            op: Op::Project(index),
            args: vec![Atom::Var(tuple)],
            blocks: Vec::new(),
        };
        root.bindings.splice(0..0, (0..).zip(params).map(project));
    }
    let bindings = vec![Binding { var: function, op: Op::Fun, args: Vec::new(), blocks }];
    program.blocks.push(Block { params: Vec::new(), bindings, result: Atom::Var(function) });
}

/// The move of the game that makes the call which the referee has just played.
pub(super) fn as_move(
    referee: &Referee,
    found: &script::Script,
    verdict: Verdict,
) -> Option<Script> {
    let Action::Call { args, .. } = &found.steps.first()?.action else { return None };
    let (argument, interface) = (args.first()?, referee.interface);
    let (datum, ty) = (datum(interface, argument)?, interface[argument.shape].ty);
    let survivor = if referee.players[0].ending.ends() { Side::Left } else { Side::Right };
    Some(call(datum, ty, survivor, verdict != Verdict::Apart))
}

pub(super) fn call(datum: Datum, ty: TypeId, survivor: Side, doubtful: bool) -> Script {
    let moves = vec![Move { turn: 1, writes: Vec::new(), callee: Some(Label::HOLE), datum, ty }];
    Script { moves, survivor, doubtful }
}

fn datum(interface: &Interface, term: &Term) -> Option<Datum> {
    let Shape { kind, ty, .. } = &interface[term.shape];
    let parts: Vec<_> =
        term.parts.iter().map(|part| datum(interface, part)).collect::<Option<_>>()?;
    Some(match (&term.form, kind) {
        (Form::Scalar(n), Kind::Bool) => Datum::Bool(*n != 0),
        (Form::Scalar(n), _) => Datum::Int((*n).into()),
        (Form::Data(tag), _) => Datum::Data(*ty, *tag, parts),
        (Form::Items, _) => {
            let empty = Datum::Data(*ty, 0, Vec::new());
            parts.into_iter().rfold(empty, |tail, head| Datum::Data(*ty, 1, vec![head, tail]))
        }
        _ => return None,
    })
}
