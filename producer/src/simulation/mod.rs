//! The search for semantic proofs.
//!
//! The [`engine`] runs both programs symbolically, in step. Where a proof needs a location or a
//! lemma it asks each [`source`] of candidates: the claim's hints ([`guided`]), recursion
//! as defined functions ([`functional`]), and last of all
//! inference ([`inferred`]). The [`agenda`] repeats this for one [`plan`] after another.

mod abstraction;
mod agenda;
mod branching;
mod domain;
pub(crate) mod engine;
mod export;
mod functional;
mod guided;
mod inductive;
mod inferred;
mod lemmas;
pub(crate) mod locations;
pub(crate) mod logic;
mod measure;
mod motion;
mod objects;
mod partners;
mod passing;
mod phases;
mod plan;
mod problem;
mod reasons;
mod recursion;
mod samples;
pub(crate) mod script;
mod shape;
mod sharing;
mod source;
pub(crate) mod subject;
pub(crate) mod template;
mod testing;
mod twins;
mod vocabulary;
mod watch;

pub(crate) use agenda::{Agenda, simulate, work_for_size};
pub(crate) use problem::{Problem, Stuck};
