//! Types, effects and declarations.

use super::Reader;
use super::tokens::numbered;
use skolem_spec::*;

impl Reader<'_> {
    pub fn intern(&mut self, ty: Type) -> TypeId {
        *self.type_ids.entry(ty).or_insert_with_key(|ty| {
            self.types.push(ty.clone());
            TypeId(self.types.len() as u32 - 1)
        })
    }

    pub fn region(&mut self) -> Region {
        let word = self.tokens.word();
        let global = numbered(word, "r").map(Region::Global);
        let region = global.or(numbered(word, "l").map(Region::Local));
        region.unwrap_or_else(|| self.tokens.unexpected(word))
    }

    pub fn effect(&mut self) -> Effect {
        self.list("{}", Self::action).into_iter().collect()
    }

    fn action(&mut self) -> Action {
        match self.tokens.word() {
            "any" => Action::Any,
            "diverge" => Action::Diverge,
            "new" => Action::New,
            "rd" => Action::Read(self.region()),
            "wr" => Action::Write(self.region()),
            "al" => Action::Alloc(self.region()),
            other => self.tokens.unexpected(other),
        }
    }

    pub fn ty(&mut self) -> TypeId {
        let from = self.simple_type();
        let effect = if self.tokens.eat("-{") {
            let effect = self.until("}", Self::action).into_iter().collect();
            self.tokens.expect("->");
            effect
        } else if self.tokens.eat("->") {
            [Action::Any].into()
        } else {
            self.tokens.eat(",");
            return from;
        };
        let to = self.ty();
        self.intern(Type::Arrow(from, effect, to))
    }

    fn simple_type(&mut self) -> TypeId {
        let ty = match self.tokens.next() {
            "int" => Type::Int,
            "bool" => Type::Bool,
            "name" => Type::Name,
            "unit" => Type::Tuple(Vec::new()),
            "list" => Type::List(self.simple_type()),
            "option" => Type::Option(self.simple_type()),
            "ref" => Type::Ref(self.region(), self.simple_type()),
            "abstract" => Type::Abstract(self.region(), FamilyId(self.tokens.number())),
            "opaque" => Type::Opaque(self.tokens.word().into()),
            word if word.starts_with('\'') => Type::Variable(word[1..].into()),
            "(" => match &self.until(")", Self::ty)[..] {
                [only] => return *only,
                parts => Type::Tuple(parts.to_vec()),
            },
            word => {
                if let Some(&ty) = self.aliases.get(word) {
                    return ty;
                } else if let Some(number) = numbered(word, "p") {
                    return self.intern(Type::Param(number));
                }
                let id = self.variants.iter().position(|&name| name == word);
                let id = id.unwrap_or_else(|| self.tokens.unexpected(word));
                let args = self.list("<>", Self::ty);
                let region = if self.tokens.eat("@") { self.region() } else { Region::DEFAULT };
                Type::Variant(VariantId(id as u32), args, region)
            }
        };
        self.intern(ty)
    }

    pub fn alias(&mut self) {
        let (name, ty) = self.declaration();
        self.aliases.insert(name, ty);
    }

    pub fn variant(&mut self) -> Variant {
        let (name, params) = (self.tokens.next().into(), self.tokens.number());
        let constructors = self.list("{}", |reader| Constructor {
            name: reader.tokens.word().into(),
            fields: reader.list("()", Self::ty),
        });
        Variant { name, params, constructors }
    }
}
