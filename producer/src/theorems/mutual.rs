//! Two statements about functions that call each other, as one that can be proved by induction.

use super::functions::Signature;
use super::library::Statement;
use super::sorts::Sort;
use super::terms::{Op, Term, Terms};

/// The variables of both statements, and last a number that is 0 where the first is meant.
pub(super) struct Joint {
    pub statement: Statement,
    pub measure: Term,
    /// The literals of each statement, with the value of the last variable that selects it.
    pub members: [(Vec<Term>, Term); 2],
}

/// Whether two statements call functions that call each other.
pub(super) fn are_entwined(signature: &Signature, a: &Statement, b: &Statement) -> bool {
    let callees = |statement: &Statement| {
        let parts = signature.terms.subterms(&statement.literals).into_iter();
        let ops = parts.map(|part| signature.terms.op(part));
        Vec::from_iter(ops.filter_map(|op| if let Op::Call(f) = op { Some(f) } else { None }))
    };
    let others = callees(b);
    callees(a).into_iter().any(|f| {
        let mut distinct = others.iter().filter(|&&g| g != f);
        distinct.any(|g| signature[f].reaches.contains(g) && signature[*g].reaches.contains(&f))
    })
}

impl Joint {
    /// Each statement comes with its measure.
    pub fn new(terms: &mut Terms, first: (&Statement, Term), second: (&Statement, Term)) -> Self {
        let variables = [&first.0.variables[..], &second.0.variables, &[Sort::Int]].concat();
        let all = terms.vars(&variables);
        let shifted = &all[first.0.variables.len()..];
        let others = second.0.literals.iter().map(|&it| terms.instantiate(it, shifted)).collect();
        let members = [(first.0.literals.clone(), terms.int(0)), (others, terms.int(1))];
        let is_first = terms.make(Op::Zero, Sort::Bool, &all[all.len() - 1..]);
        let [a, b] = members.each_ref().map(|member| terms.and(&member.0));
        let literals = vec![terms.ite(is_first, a, b)];
        let other_measure = terms.instantiate(second.1, shifted);
        let measure = terms.ite(is_first, first.1, other_measure);
        Self { statement: Statement { variables, literals }, measure, members }
    }

    /// The arguments at which it says what the first statement does.
    pub fn arguments(&self, terms: &mut Terms, first: &Statement) -> Option<Vec<Term>> {
        let mut args = terms.vars(&first.variables);
        for &sort in &self.statement.variables[args.len()..] {
            args.push(constant(terms, sort, &mut Vec::new())?);
        }
        Some(args)
    }
}

/// Some value of a sort, built without the sorts that are being built.
fn constant(terms: &mut Terms, sort: Sort, building: &mut Vec<Sort>) -> Option<Term> {
    match sort {
        Sort::Int | Sort::Opaque => return Some(terms.int(0)),
        Sort::Bool => return Some(Term::FALSE),
        Sort::Data(_) if building.contains(&sort) => return None,
        Sort::Data(_) => building.push(sort),
    }
    let built = terms.sorts.constructors(sort).to_vec().into_iter().find_map(|constructor| {
        let fields = constructor.fields.iter().map(|&field| constant(terms, field, building));
        let fields: Vec<_> = fields.collect::<Option<_>>()?;
        Some(terms.make(Op::Data(constructor.tag), sort, &fields))
    });
    building.pop();
    built
}
