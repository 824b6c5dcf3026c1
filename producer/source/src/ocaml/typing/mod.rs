//! Type inference for OCaml, and the flattening of its modules.
//!
//! Expected types flow as they do in the compiler, since they choose among constructors and fields of
//! one name, place labelled arguments, and tell formats from strings. A wrong choice cannot pass
//! unseen: the equation from which the compiler knew better is solved here too, and then fails.
//!
//! Signatures and functors are kept as syntax with an environment, and typed anew at each use.
//!
//! A fault is bad input only where the compiler surely rejects it too. Any other spoils the
//! definition that it is in.

mod annotations;
mod applications;
mod bindings;
mod data;
mod declarations;
mod expressions;
mod files;
mod finish;
mod functors;
mod inferred;
mod interface;
mod literals;
mod lookup;
mod matching;
mod mentions;
mod patterns;
mod predefined;
mod print;
mod scope;
mod signatures;
mod spoil;
mod store;
mod structures;
mod tags;

pub use super::syntax::syntax_tree;
pub(crate) use print::applied_type;
pub use print::{TypePrinter, outline};

use super::syntax::ast::Name;
use super::syntax::{FileKind, lexer::Token};
use super::typed::{
    BadInput, Comparison, ExceptionId, File, FileId, Item, Neighbours, Origin, Place, Request,
    Role, Side, TypeId, Unsupported, VarId,
};
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use foldhash::{HashMap, HashSet};
use scope::{Entry, Env, Identity, Scope};
use std::rc::Rc;
use store::{Clash, Level, Node, Poly, Store, Ty};

/// The most definitions in a local module, or elements in brackets for a type with its own `::`. In the
/// typed tree each nests the rest one deeper.
const MAX_ADDED_NESTING: usize = 400;

/// Reads two implementations and their interface. It needs a deep stack.
pub fn read(request: Request) -> Result<Comparison, BadInput> {
    let mut typer = Typer::new(request.neighbours, request.lenient);
    typer.tags.allowed = request.interface.is_some();
    let inputs = [Some(request.before), Some(request.after), request.interface];
    typer.own_names =
        inputs.into_iter().flatten().map(|input| files::module_name(&input.name)).collect();
    let before = typer.parse(request.before, Role::Before, FileKind::Implementation)?;
    let after = typer.parse(request.after, Role::After, FileKind::Implementation)?;
    let interface =
        request.interface.map(|input| typer.parse(input, Role::Interface, FileKind::Interface));
    let interface = interface.transpose()?;
    let compare = |typer: &mut Typer| {
        let (old, old_items) = typer.implementation(before.0, &before.1, "")?;
        let (new, new_items) = typer.implementation(after.0, &after.1, "")?;
        let mut items = [old_items, new_items];
        let interface =
            typer.interface(interface, [(before.0, old), (after.0, new)], &mut items)?;
        let [old, new] = items;
        typer.finish(
            [Side { file: before.0, items: old }, Side { file: after.0, items: new }],
            interface,
        )
    };
    compare(&mut typer).map_err(|fault| {
        let (place, message) = match *fault {
            Fault::Bad(place, message) => (place, message),
            Fault::Unsupported(cause) => {
                (cause.place, format!("Skolem cannot read {}", cause.construct))
            }
        };
        let source = typer.files[place.file.index()].source.clone();
        BadInput { source, diagnostic: Diagnostic::new(place.span, message) }
    })
}

enum Fault {
    /// The compiler rejects it, unless there is a doubt about the definition that it is in.
    Bad(Place, String),
    Unsupported(Unsupported),
}

type Typed<T> = Result<T, Box<Fault>>;

impl Fault {
    /// For where a fault is never bad input.
    fn cause(self) -> Unsupported {
        match self {
            Self::Unsupported(cause) => cause,
            Self::Bad(place, message) => Unsupported {
                construct: format!("code that Skolem cannot type ({message})"),
                place,
            },
        }
    }
}

impl From<Unsupported> for Box<Fault> {
    fn from(cause: Unsupported) -> Self {
        Self::new(Fault::Unsupported(cause))
    }
}

struct Variable {
    name: String,
    place: Place,
    poly: Poly,
    origin: Origin,
}

struct Exception {
    name: String,
    printed: String,
    place: Option<Place>,
    arguments: Rc<[Ty]>,
    declared: bool,
}

/// The state of reading one file, which is put aside while another is read.
struct Here {
    /// The file that is being read.
    root: Role,
    /// The file of the syntax at hand: that of a functor, while its body is typed.
    file: FileId,
    /// The path of the module at hand, with a dot after each name.
    prefix: String,
    /// What the compiler puts before the names of exceptions, if the module at hand has a path.
    printed: Option<String>,
    level: Level,
    /// The type variables that annotations have named in this definition, and their level.
    annotated: HashMap<Name, Ty>,
    annotation_level: Level,
    /// The items that were read, in the order in which they run.
    items: Vec<Item>,
    /// A fault spoils the whole definition around a local module, and not one of its items.
    in_expression: bool,
    /// The compiler may accept this definition even if it fails here.
    doubt: bool,
    /// The constructors and fields of this definition that no type chose.
    guesses: Vec<(Name, Option<TypeId>)>,
    /// The types that were declared, in order, and the exceptions.
    types: Vec<TypeId>,
    exceptions: Vec<ExceptionId>,
    /// The types of the parameters of the functors whose bodies are being typed.
    parameters: Vec<TypeId>,
}

impl Here {
    fn new(root: Role, file: FileId, prefix: &str) -> Self {
        Self {
            root,
            file,
            prefix: prefix.into(),
            printed: Some(String::new()),
            level: 0,
            annotated: HashMap::default(),
            annotation_level: 1,
            items: Vec::new(),
            in_expression: false,
            doubt: false,
            guesses: Vec::new(),
            types: Vec::new(),
            exceptions: Vec::new(),
            parameters: Vec::new(),
        }
    }
}

struct Typer<'a> {
    neighbours: Neighbours<'a>,
    lenient: bool,
    /// The modules that are being compared, which are not their own neighbours.
    own_names: Vec<String>,
    files: Vec<File>,
    tokens: Vec<Rc<[Token]>>,
    /// The files that the compiler may accept even if any later definition fails here.
    doubted: HashSet<FileId>,
    store: Store,
    variables: Vec<Variable>,
    exceptions: Vec<Exception>,
    here: Here,
    predefined: Env,
    library: Vec<Item>,
    /// The prelude's modules and the neighbours that were asked for. `None` is one that is missing, or
    /// still being read.
    loaded: HashMap<(Role, Name), Option<Entry>>,
    /// The variables that stand for the library's modules.
    library_variables: HashMap<Name, VarId>,
    /// The printed path and the text of each exception or extension that is not modelled, by its taint.
    extensions: HashMap<VarId, (Option<String>, Vec<u8>)>,
    /// The library's values that OCaml 4.13 lacks. Whether one shadows a name depends on the version.
    later: HashSet<VarId>,
    tags: tags::TagTables,
    identities: Identity,
    applications: functors::Applications,
    /// How deep signatures, functors and files are being expanded, and how many tokens were.
    expansion: (usize, usize),
}

impl<'a> Typer<'a> {
    fn new(neighbours: Neighbours<'a>, lenient: bool) -> Self {
        let mut typer = Self {
            neighbours,
            lenient,
            own_names: Vec::new(),
            files: Vec::new(),
            tokens: Vec::new(),
            doubted: HashSet::default(),
            store: Store::default(),
            variables: Vec::new(),
            exceptions: Vec::new(),
            here: Here::new(Role::Prelude, FileId(0), ""),
            predefined: Env::default(),
            library: Vec::new(),
            loaded: HashMap::default(),
            library_variables: HashMap::default(),
            extensions: HashMap::default(),
            later: HashSet::default(),
            tags: tags::TagTables::default(),
            identities: 0,
            applications: functors::Applications::default(),
            expansion: (0, 0),
        };
        typer.predefine();
        typer
    }

    fn place(&self, span: Span) -> Place {
        Place { file: self.here.file, span }
    }

    fn bad<T>(&self, span: Span, message: impl Into<String>) -> Typed<T> {
        Err(Box::new(Fault::Bad(self.place(span), message.into())))
    }

    fn unsupported<T>(&self, span: Span, construct: impl Into<String>) -> Typed<T> {
        Err(Unsupported { construct: construct.into(), place: self.place(span) }.into())
    }

    fn in_prelude(&self) -> bool {
        self.files[self.here.file.index()].role == Role::Prelude
    }

    fn fresh(&mut self) -> Ty {
        self.store.add(Node::Var(self.here.level))
    }

    fn fresh_many(&mut self, count: usize) -> Vec<Ty> {
        (0..count).map(|_| self.fresh()).collect()
    }

    fn instantiate(&mut self, poly: &Poly) -> Ty {
        let arguments = self.fresh_many(poly.parameters.len());
        self.store.substitute(&poly.parameters, &arguments, poly.body)
    }

    /// Runs `infer` inside one more `let`.
    fn deeper<T>(&mut self, infer: impl FnOnce(&mut Self) -> T) -> T {
        self.here.level += 1;
        let result = infer(self);
        self.here.level -= 1;
        result
    }

    /// Runs `read` with the names of what it declares starting with `prefix`.
    fn prefixed<T>(&mut self, prefix: String, read: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.here.prefix, prefix);
        let result = read(self);
        self.here.prefix = outer;
        result
    }

    fn inside<T>(&mut self, module: &str, read: impl FnOnce(&mut Self) -> T) -> T {
        self.prefixed(format!("{}{module}.", self.here.prefix), read)
    }

    /// Runs `read` with this path for the printed names of its exceptions.
    fn printing<T>(&mut self, path: Option<String>, read: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.here.printed, path);
        let result = read(self);
        self.here.printed = outer;
        result
    }

    fn printed(&self, name: &str) -> Option<String> {
        self.here.printed.as_ref().filter(|_| name != "_").map(|path| format!("{path}.{name}"))
    }

    fn qualified(&self, name: &str) -> String {
        [&self.here.prefix, name].concat()
    }

    fn variable(&mut self, name: String, place: Place, poly: Poly, origin: Origin) -> VarId {
        self.variables.push(Variable { name, place, poly, origin });
        VarId(self.variables.len() as u32 - 1)
    }

    fn identity(&mut self) -> Identity {
        self.identities += 1;
        self.identities
    }

    fn scope(&mut self) -> Rc<Scope> {
        let scope = Scope::default();
        scope.identity.set(self.identity());
        scope.incomplete.set(self.in_prelude());
        Rc::new(scope)
    }

    /// Makes the type of the `what` at `span` the one that is expected.
    fn unify(&mut self, span: Span, what: &str, found: Ty, expected: Ty) -> Typed<()> {
        match self.store.unify(found, expected) {
            Ok(()) => return Ok(()),
            Err(Clash::Poisoned(cause)) => return Err(Unsupported::clone(&cause).into()),
            Err(Clash::Coercible) => self.here.doubt = true,
            Err(Clash::Different) => {}
        }
        let [found, expected] = self.show([found, expected]);
        self.bad(span, format!("this {what} has type `{found}`, but `{expected}` is expected"))
    }
}
