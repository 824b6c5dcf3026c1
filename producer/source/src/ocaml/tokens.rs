//! A definition as a flat sequence that determines it, without its places.

use super::forms::{is_placed, looks_inside, subpatterns};
use super::typed::{
    Binding, Case, Constant, Constructor, ExceptionId, Expr, ExprKind, FormatPiece, Item, ItemKind,
    Label, Mention, Pattern, PatternKind, Type, TypeId, VarId,
};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Token<'a> {
    /// A kind of node, and a count that fixes how many parts follow.
    Form(&'static str, usize),
    /// The same for one that makes a cell or an exception.
    Allocation(&'static str, usize),
    Binder(VarId),
    Use(VarId),
    Type(&'a Type),
    /// A constructor or field of a type, by position.
    Member(TypeId, usize),
    /// Where it is declared.
    Declared(ExceptionId),
    /// Where it is built as the one operand of this function.
    Passed(ExceptionId, VarId),
    /// Any other use.
    Exception(ExceptionId),
    Constant(&'a Constant),
    Format(&'a [FormatPiece]),
    Label(&'a Label),
    Text(&'a [u8]),
    /// Code that can tell where in the file it stands.
    Place,
}

pub fn item<'a>(item: &'a Item, out: &mut dyn FnMut(Token<'a>)) {
    let mut group = |form, bindings: &'a [Binding]| {
        out(Token::Form(form, bindings.len()));
        for binding in bindings {
            pattern(&binding.pattern, out);
            expr(&binding.value, out);
        }
    };
    match &item.kind {
        ItemKind::Let(bindings) => group("let", bindings),
        ItemKind::LetRec(bindings) => group("let rec", bindings),
        ItemKind::Exception(id) => out(Token::Declared(*id)),
        ItemKind::Unsupported(spoiled) => {
            out(Token::Text(&spoiled.text));
            spoiled.defines.iter().for_each(|var| out(Token::Binder(*var)));
            out(Token::Allocation("unsupported", spoiled.mentions.len()));
            spoiled.mentions.iter().for_each(|mention| {
                out(match mention {
                    Mention::Value(var) => Token::Use(*var),
                    Mention::Type(ty) => Token::Type(ty),
                    Mention::Exception(id) => Token::Exception(*id),
                });
            });
        }
    }
}

fn constructor<'a>(constructor: Constructor) -> Token<'a> {
    match constructor {
        Constructor::Variant(id, position) => Token::Member(id, position),
        Constructor::Exception(id) => Token::Exception(id),
    }
}

fn pattern<'a>(whole: &'a Pattern, out: &mut dyn FnMut(Token<'a>)) {
    let parts = subpatterns(whole);
    let form = |name| Token::Form(name, parts.len());
    match &whole.kind {
        PatternKind::Any => out(form("_")),
        PatternKind::Var(var) => out(Token::Binder(*var)),
        PatternKind::Alias(_, var) => {
            [form("as"), Token::Binder(*var)].into_iter().for_each(&mut *out)
        }
        PatternKind::Constant(constant) => out(Token::Constant(constant)),
        PatternKind::Range(low, high) => {
            out(Token::Form("..", usize::from(*low) * 256 + usize::from(*high)))
        }
        PatternKind::Tuple(_) => out(form(",")),
        PatternKind::Construct(Constructor::Exception(id), _)
            if is_placed(*id) && looks_inside(whole) =>
        {
            out(Token::Place)
        }
        PatternKind::Construct(it, _) => out(constructor(*it)),
        PatternKind::Record(fields) => {
            out(form("{}"));
            fields.iter().for_each(|(field, _)| out(Token::Member(field.0, field.1)));
        }
        PatternKind::Array(_) => out(form("[||]")),
        PatternKind::Or(_) => out(form("|")),
        PatternKind::Lazy(_) => out(form("lazy")),
    }
    parts.into_iter().for_each(|part| pattern(part, out));
}

fn optional<'a>(maybe: Option<&'a Expr>, out: &mut dyn FnMut(Token<'a>)) {
    out(Token::Form("?", maybe.iter().len()));
    maybe.into_iter().for_each(|it| expr(it, out));
}

fn cases<'a>(all: &'a [Case], out: &mut dyn FnMut(Token<'a>)) {
    out(Token::Form("cases", all.len()));
    for case in all {
        pattern(&case.pattern, out);
        optional(case.guard.as_ref(), out);
        optional(case.body.as_ref(), out);
    }
}

fn expr<'a>(whole: &'a Expr, out: &mut dyn FnMut(Token<'a>)) {
    let mut node = |tokens: &[Token<'a>], parts: &mut dyn Iterator<Item = &'a Expr>| {
        tokens.iter().copied().for_each(&mut *out);
        parts.for_each(|part| expr(part, out));
    };
    let form = |name| [Token::Form(name, 0)];
    let these = |parts: &[&'a Expr]| Vec::from(parts).into_iter();
    match &whole.kind {
        ExprKind::Var(var, types) => {
            out(Token::Use(*var));
            types.iter().for_each(|ty| out(Token::Type(ty)));
        }
        ExprKind::Constant(constant) => out(Token::Constant(constant)),
        ExprKind::Format(pieces) => out(Token::Format(pieces)),
        ExprKind::Let(definition, body) => {
            out(Token::Form("in", 0));
            item(definition, out);
            expr(body, out);
        }
        ExprKind::Function(function) => {
            out(Token::Label(&function.label));
            optional(function.default.as_ref(), out);
            cases(&function.cases, out);
        }
        ExprKind::Apply(function, arguments) => match (&function.kind, &arguments[..]) {
            (
                ExprKind::Var(var, _),
                [
                    Some(Expr {
                        kind: ExprKind::Construct(Constructor::Exception(id), fields),
                        ..
                    }),
                ],
            ) => {
                node(&[Token::Passed(*id, *var)], &mut fields.iter().chain([&**function]));
            }
            _ => {
                node(&[Token::Form("apply", arguments.len())], &mut these(&[function]));
                arguments.iter().for_each(|argument| optional(argument.as_ref(), out));
            }
        },
        ExprKind::Match(subject, values, exceptions) => {
            node(&form("match"), &mut these(&[subject]));
            cases(values, out);
            cases(exceptions, out);
        }
        ExprKind::Try(body, handlers) => {
            node(&form("try"), &mut these(&[body]));
            cases(handlers, out);
        }
        ExprKind::Tuple(parts) => node(&[Token::Form(",", parts.len())], &mut parts.iter()),
        ExprKind::Construct(it, fields) => node(&[constructor(*it)], &mut fields.iter()),
        ExprKind::List(items) => node(&[Token::Form("[]", items.len())], &mut items.iter()),
        ExprKind::Array(items) => {
            node(&[Token::Allocation("[||]", items.len())], &mut items.iter())
        }
        ExprKind::Record { of, fields, base } => {
            node(&[Token::Form("{}", 0), Token::Member(*of, 0)], &mut these(&[]));
            fields
                .iter()
                .map(Option::as_ref)
                .chain([base.as_deref()])
                .for_each(|it| optional(it, out));
        }
        ExprKind::Get(record, field) => {
            node(&[Token::Form(".", 0), Token::Member(field.0, field.1)], &mut these(&[record]))
        }
        ExprKind::Set(record, field, value) => {
            node(
                &[Token::Form("<-", 0), Token::Member(field.0, field.1)],
                &mut these(&[record, value]),
            );
        }
        ExprKind::If(condition, yes, no) => node(&form("if"), &mut these(&[condition, yes, no])),
        ExprKind::Sequence(steps) => node(&[Token::Form(";", steps.len())], &mut steps.iter()),
        ExprKind::While(condition, body) => node(&form("while"), &mut these(&[condition, body])),
        ExprKind::For { index, from, to, upward, body } => {
            node(
                &[Token::Form("for", usize::from(*upward)), Token::Binder(*index)],
                &mut these(&[from, to, body]),
            );
        }
        ExprKind::Assert(condition) => node(&form("assert"), &mut these(&[condition])),
        ExprKind::Lazy(body) => node(&[Token::Allocation("lazy", 0)], &mut these(&[body])),
    }
}
