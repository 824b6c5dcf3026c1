//! The vocabulary that every rule is written in.

pub use super::library::Library;
pub use super::meter::{nested, spend};
pub use super::types::Types;
pub use super::values::{Value, Values};
pub use crate::rejection::{Fault, Result, ensure, lookup, mismatch, same, try_map, violated};
pub use dashu_int::IBig;
pub use foldhash::{HashMap, HashSet};
pub use skolem_spec::*;
pub use std::collections::{BTreeMap, BTreeSet};
pub use std::{rc::Rc, sync::Arc};
