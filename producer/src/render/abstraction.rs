//! Interpretations of abstract types and kinds of location, as the reader meets them.

use super::declarations::{Declared, bound, listed};
use super::names::{Name, Wish};
use super::outline::{Item, Prose};
use super::phrase::{Level, Phrase};
use super::simulation::Replay;
use skolem_spec::{ExprId, KindId, LocationKind, Outcome, Type, TypeId};
use skolem_verify::kernel::simulation::goal::Pair;
use skolem_verify::kernel::values::Value;

impl Replay<'_> {
    /// Brings an interpretation into scope, and gives its card.
    pub(super) fn interpretation(&mut self, ty: TypeId, forms: &[Outcome]) -> Item {
        let (mut witnesses, mut parts) = (Vec::new(), Vec::new());
        for form in forms {
            let &[left, right] = &form.results[..] else { continue };
            let mut search = self.search_params(0, bound(form.witnesses));
            self.search_assertion(&mut search, &form.state, &[]);
            let wishes = search.finish();
            let names = self.scope.preview(&wishes);
            parts.extend([
                ("for some", listed(&names)),
                ("relates", self.related(ty, [left, right], &names)),
                ("where", self.condition(&form.state, &names)),
            ]);
            witnesses.push(wishes);
        }
        self.forms.push((ty, witnesses));
        Item::Card(format!("interpretation of `{}`", self.notation().ty(ty)), parts)
    }

    /// What to call the witnesses of one form of a type, if it is abstract.
    pub(super) fn form_witnesses(&self, ty: TypeId, form: usize) -> Vec<Wish> {
        let forms = self.forms.iter().find(|(interpreted, _)| *interpreted == ty);
        forms.and_then(|(_, forms)| forms.get(form)).cloned().unwrap_or_default()
    }

    /// The values of a pair. The kernel keeps abstract ones in a box.
    pub(super) fn unboxed(&self, pair: &Pair) -> [Value; 2] {
        let hidden = matches!(self.notation().shape(Some(pair.ty)), Some(Type::Opaque(_)));
        pair.values.map(|value| match self.session.values.as_constructor(value) {
            Some((_, &[inner])) if hidden => inner,
            _ => value,
        })
    }

    /// Brings a kind into scope, and gives its card.
    pub(super) fn kind(&mut self, kind: &LocationKind) -> Item {
        let (indices, state) = (bound(kind.indices) as usize, bound(kind.state) as usize);
        let (declared, card) = self.location(&kind.location, indices, state);
        self.kinds.push((declared, kind.indices as usize));
        card
    }

    pub(super) fn spawn(&mut self, id: KindId, args: &[ExprId]) -> Prose {
        let (kind, indices) = &self.kinds[id.index()];
        let (indices, state) = args.split_at(*indices);
        let which = self.member(id, indices, &[]).text;
        let witnesses = self.witnesses(&kind.variables, state);
        format!("create `{}`, which is `{which}`{witnesses}", self.enter(id))
    }

    pub(super) fn visit(&mut self, id: KindId, key: ExprId) -> Prose {
        let key = self.printer(None, &[]).text(self.expr(key));
        let title = self.enter(id);
        format!("let `{title}` be the `{}` that owns `{key}`", self.kinds[id.index()].0.title)
    }

    /// Brings a location of a kind into scope, and gives its title.
    fn enter(&mut self, id: KindId) -> String {
        let title = format!("L{}", self.locations.len() + 1);
        let variables = self.kinds[id.index()].0.variables.clone();
        self.locations.push(Declared { title: title.clone(), variables });
        title
    }

    /// `K1 (a, b)`
    fn member(&self, id: KindId, indices: &[ExprId], params: &[Name]) -> Phrase {
        Phrase::call(&format!("K{}", id.index() + 1), &self.phrases(indices, params))
    }

    /// That a location of a kind exists, and has reached a state if that says anything.
    pub(super) fn located(&self, id: KindId, args: &[ExprId], params: &[Name]) -> Phrase {
        let indices = self.kinds.get(id.index()).map_or(args.len(), |kind| kind.1);
        let (indices, state) = args.split_at(indices.min(args.len()));
        let member = self.member(id, indices, params);
        match state.iter().all(|&part| self.session.values.scope(self.expr(part)).params == 0) {
            true => Phrase::new(Level::Compare, format!("{} exists", member.text)),
            false => self.reached(member, state, params),
        }
    }

    pub(super) fn reached(&self, location: Phrase, state: &[ExprId], params: &[Name]) -> Phrase {
        let state = Phrase::call("state", &self.phrases(state, params));
        Phrase::new(Level::Compare, format!("{} has reached {}", location.text, state.text))
    }

    fn phrases(&self, ids: &[ExprId], params: &[Name]) -> Vec<Phrase> {
        let printer = self.printer(None, params);
        ids.iter().map(|&id| printer.value(self.expr(id), None)).collect()
    }
}
