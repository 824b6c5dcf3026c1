//! `spec/certificate.cddl` against the bytes that the codec writes, by an independent validator.

use cddl_cat::context::BasicContext;
use ciborium::{Value, cbor};
use serde::{Serialize, de::DeserializeOwned};
use skolem_spec::*;
use std::collections::BTreeSet;
use std::path::Path;
use std::sync::LazyLock;

static SCHEMA: LazyLock<BasicContext> = LazyLock::new(|| {
    let rules = cddl_cat::flatten::flatten_from_str(include_str!("../../spec/certificate.cddl"));
    BasicContext::new(rules.expect("the schema parses"))
});

fn validate(rule: &str, value: &Value) -> Result<(), String> {
    cddl_cat::validate_cbor(&SCHEMA.rules[rule], value, &*SCHEMA).map_err(|error| error.to_string())
}

fn parse(bytes: &[u8]) -> Value {
    ciborium::from_reader(bytes).expect("the bytes are CBOR")
}

#[test]
fn every_stored_certificate_fits_the_schema() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap();
    for folder in ["certs", "tests"] {
        let found = skolem_verify::batch::find(&root.join(folder), &["cert"]).unwrap();
        assert!(folder != "certs" || !found.is_empty(), "the gallery holds no certificate");
        for (path, _) in found {
            let verdict = validate("file", &parse(&std::fs::read(&path).unwrap()));
            assert_eq!(verdict, Ok(()), "{}", path.display());
        }
    }
}

/// Hands back cases of an enum after checking that none is missing, so that a new case cannot
/// stay out of the schema unnoticed. serde lists them all when it meets one that it does not know.
fn every<T: Serialize + DeserializeOwned>(cases: impl Into<Vec<T>>) -> Vec<T> {
    let cases = cases.into();
    let name = |case: &T| match Value::serialized(case).unwrap() {
        Value::Map(mut entries) => entries.remove(0).0.into_text().unwrap(),
        other => other.into_text().unwrap(),
    };
    let complaint = Value::from("?").deserialized::<T>().err().unwrap().to_string();
    let declared: BTreeSet<_> = complaint.split('`').skip(3).step_by(2).map(String::from).collect();
    assert_eq!(cases.iter().map(name).collect::<BTreeSet<_>>(), declared);
    cases
}

const E: ExprId = ExprId(0);
const T: TypeId = TypeId(0);
const R: Region = Region::DEFAULT;

fn effect() -> Effect {
    use Action::*;
    let regions = every([Region::Global(u32::MAX), Region::Local(0)]);
    every([Any, Diverge, New, Read(regions[0]), Write(regions[1]), Alloc(R)]).into_iter().collect()
}

fn exprs() -> Vec<Expr> {
    use Symbol::*;
    let arithmetic = [Product, Div, Ite, Zero, NonNeg, Not, And];
    let constructors = [Data(1), Closure(BlockId(0)), Frame(BlockId(0), 1), Absent];
    let others = [Size, Map, Select, Differ, Result, Returns, Field(0), Defined(FunctionId(0))];
    let symbols = every([&arithmetic[..], &constructors, &others].concat());
    let (least, most) = (Int::from(i64::MIN), Int::from(i64::MAX));
    let beyond = vec![(Int(&least.0 - 1), E), (Int(&most.0 + 1), E), (most, E)];
    let mut exprs = vec![Expr::Unknown(0), Expr::Param(0), Expr::Index, Expr::Sum(least, beyond)];
    exprs.extend(symbols.into_iter().map(|symbol| Expr::Apply(symbol, vec![E])));
    every(exprs)
}

fn fact_proof() -> FactProof {
    use {FactStep::*, Premise::*};
    let premises = every([Zero(E, E), NonNeg(2.into(), E), Product(3.into(), E, E)]);
    let old = [Split(E), Propagate(E), Combine(premises), Axiom(E), Congruence(E, vec![E])];
    every([&old[..], &[Instance(TheoremId(0), vec![E]), Rewrite(E, vec![(E, E)])]].concat())
}

fn program() -> Program {
    use {Op::*, skolem_spec::Prim::*};
    let mut ops = vec![Fun, Rec, Apply, If, Match, New, Alloc, Read, Write, Diverge];
    ops.extend([Data(0), Project(1), Block(vec![0]), Ghost(exprs()), Update(FamilyId(0))]);
    ops.extend(
        every([Add, Sub, Mul, Div, Mod, Less, AtMost, Equal, And, Or]).into_iter().map(Prim),
    );
    for proof in [None, Some(fact_proof())] {
        ops.push(Total(Box::new(Descent { curried: 1, exprs: exprs(), measure: vec![E], proof })));
    }
    for claim in [None, Some("earlier".into())] {
        ops.push(Cite(Box::new(Citation { claim, side: Side::Left, regions: vec![R] })));
    }
    let var = VarId(0);
    let args = every([Atom::Var(var), Atom::Int((-1).into()), Atom::Bool(true), Atom::Unit]);
    let binding = |op| Binding { var, op, args: args.clone(), blocks: vec![BlockId(0)] };
    let bindings = every(ops).into_iter().map(binding).collect();
    Program {
        vars: vec![Var { ty: T, name: "x".into() }],
        blocks: vec![skolem_spec::Block { params: vec![var], bindings, result: Atom::Unit }],
    }
}

fn assertion() -> Assertion {
    use Resource::*;
    let owned = [Cell(Side::Left, T, E, E), Predicate(PredicateId(0), vec![E]), Related(T, E, E)];
    let lasting = [Located(KindId(0), vec![E]), Reached(LocationId(0), vec![E])];
    Assertion { fact: E, resources: every([&owned[..], &lasting].concat()) }
}

fn steps() -> Vec<Step> {
    use Step::*;
    let (at, predicate) = (LocationId(0), PredicateId(0));
    let doom = Some((Side::Left, E));
    let location = Location { footprint: assertion(), guarantee: E, always: E, doom };
    let kind = LocationKind { indices: 1, state: 0, location: location.clone() };
    let form = Outcome { witnesses: 1, results: vec![E, E], state: assertion() };
    let mut steps = vec![Prove(fact_proof()), Run(Side::Left, 1), Branch(Side::Right), Split(E)];
    steps.extend([Cases(T, E, E), Replace(E, E), Apart(T), Share(SquareId(0), vec![E], vec![])]);
    steps.extend([Create(Box::new(location), vec![E]), Open(at), Close(at, vec![E]), Doom(at)]);
    steps.extend([Fold(predicate, 0, vec![E]), Unfold(predicate, E), Use(LemmaId(0), vec![E])]);
    steps.extend([Relate(T, E, E), Call(T, None), Call(T, Some((E, E))), Skip]);
    steps.extend([Return(vec![E], None), Return(vec![], Some(E)), Diverge]);
    steps.extend([Interpret(T, vec![form]), Pack(T, 0, E, E, vec![E]), Kind(Box::new(kind))]);
    steps.extend([Spawn(KindId(0), vec![E]), Visit(KindId(0), E)]);
    steps.extend([Typed(Side::Left, E), Agree(T, E, E), Consult(Side::Right), Merge(Side::Left)]);
    steps.extend([Detach(vec![1]), Attach]);
    let declarations = every([
        Declaration::Functions(vec![Definition { params: 1, measure: vec![E], body: E }], vec![]),
        Declaration::Recognisers(vec![T]),
        Declaration::Theorem(Theorem { params: 1, measure: vec![E], statement: E, proof: vec![] }),
    ]);
    steps.extend(declarations.into_iter().map(Box::new).map(Declare));
    for kind in every([LemmaKind::Summary(vec![E]), LemmaKind::Silent, LemmaKind::Passing]) {
        let outcome = Outcome { witnesses: 1, results: vec![E], state: assertion() };
        steps.push(Lemma(Box::new(skolem_spec::Lemma {
            ensures: (kind != LemmaKind::Silent).then_some(outcome),
            kind,
            params: 1,
            requires: assertion(),
            left: Some(skolem_spec::Call { function: E, argument: E, frames: vec![E] }),
            right: None,
        })));
    }
    every(steps)
}

fn simulation(instantiation: Instantiation) -> Simulation {
    use Square::*;
    let diagram = Box::new(Diagram {
        low_point: vec![T],
        left: vec![T],
        right: vec![T],
        apex: vec![T],
        low_to_left: vec![0],
        low_to_right: vec![0],
        left_to_apex: vec![0],
        right_to_apex: vec![0],
    });
    let id = SquareId(0);
    let clauses = vec![Clause { witnesses: 1, body: assertion() }];
    Simulation {
        instantiation,
        stand_ins: every(Side::BOTH).into_iter().collect(),
        exprs: exprs(),
        squares: every([Given(diagram), Identity(vec![T]), Symmetry(id), Composition(id, id)]),
        predicates: vec![Predicate { arity: 1, clauses }],
        steps: steps(),
    }
}

fn claims() -> Vec<Claim> {
    use {Equation::*, Instantiation::*, Judgement::*, Rule::*};
    let proofs = every([SetsOfLocations, FlatStores, HeapPers]).into_iter().map(simulation);
    let rules = every([Associate, Beta, Eta, Distribute, Commute(1), Dead, Duplicate, Hoist, Cite]);
    let rewrites = rules.into_iter().map(|rule| Rewrite { block: BlockId(0), position: 0, rule });
    let mut derivation = vec![Reflexivity, Symmetry, Transitivity(program())];
    derivation.push(Congruence(Side::Left, rewrites.collect()));
    derivation.extend(proofs.map(Box::new).map(Semantic));
    let plain = Typed { program: program(), model: None };
    let model = Model { program: program(), realised: simulation(HeapPers) };
    let mut judgements = vec![Typing, Equivalent(plain.clone(), every(derivation))];
    for divergence in [None, Some((Side::Right, Box::new(simulation(FlatStores))))] {
        judgements.push(Inequivalent(plain.clone(), Refutation { context: program(), divergence }));
    }
    let note = Note { subject: "before".into(), name: "a.ml".into(), text: "let a = 1".into() };
    judgements.push(Noted(vec![note], Box::new(Typing)));
    let left = Typed { model: Some(Box::new(model)), ..plain };
    let signature =
        Signature { regions: vec!["r".into()], params: vec![T], result: T, effect: effect() };
    let claim = |judgement| Claim {
        name: "claim".into(),
        signature: signature.clone(),
        left: left.clone(),
        judgement,
    };
    every(judgements).into_iter().map(claim).collect()
}

/// A certificate that proves nothing, but has every case of every enum of the format.
fn sampler() -> Certificate {
    use Type::*;
    let mut types = vec![Bool, Int, Name, Tuple(vec![T, T]), List(T), Option(T), Param(0)];
    types.extend([Variable("a".into()), Opaque("t".into())]);
    types.extend([Ref(R, T), Abstract(R, FamilyId(0)), Arrow(T, effect(), T)]);
    types.push(Variant(VariantId(0), vec![T], R));
    let constructors = vec![Constructor { name: "Leaf".into(), fields: vec![T] }];
    Certificate {
        work: u64::MAX,
        types: every(types),
        variants: vec![skolem_spec::Variant { name: "tree".into(), params: 1, constructors }],
        families: vec![Family {
            exprs: exprs(),
            arity: 1,
            update: E,
            composite: vec![E],
            idempotent: fact_proof(),
            closed: fact_proof(),
        }],
        claims: claims(),
    }
}

#[test]
fn every_case_of_the_format_fits_the_schema() {
    assert_eq!(validate("file", &parse(&sampler().encode())), Ok(()));
}

#[test]
fn malformed_documents_do_not_fit() {
    let empty = cbor!([0, [], [], [], []]).unwrap();
    let (large, text) = (1_u64 << 32, "10000000000000000");
    // Each line is a rule, something that fits it, and something near to it that does not.
    let cases = [
        ("file", cbor!(["skolem", 1, empty]), cbor!(["skolem", 2, empty])),
        ("file", cbor!(["skolem", 1, empty]), cbor!(["skolem", 1, empty, 0])),
        ("certificate", cbor!([0, [], [], [], []]), cbor!([0, [], [], []])),
        ("certificate", cbor!([0, ["Int"], [], [], []]), cbor!([0, ["Int", "Real"], [], [], []])),
        ("step", cbor!("Skip"), cbor!("Assume")),
        ("step", cbor!({"Open" => 0}), cbor!({"Open" => 0, "Doom" => 0})),
        ("step", cbor!({"Open" => 0}), cbor!({})),
        ("step", cbor!({"Open" => large - 1}), cbor!({"Open" => large})),
        ("step", cbor!({"Run" => ["Left", 1]}), cbor!({"Run" => [1, "Left"]})),
        ("step", cbor!({"Call" => [0, null]}), cbor!({"Call" => [0]})),
        ("atom", cbor!({"Int" => text}), cbor!({"Int" => "ff"})),
        ("atom", cbor!({"Int" => 1}), cbor!({"Int" => 1.5})),
    ];
    for (rule, good, bad) in cases {
        let (good, bad) = (good.unwrap(), bad.unwrap());
        assert_eq!(validate(rule, &good), Ok(()), "{good:?}");
        assert!(validate(rule, &bad).is_err(), "{bad:?} fits {rule}");
    }
}
