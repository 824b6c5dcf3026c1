//! A program that calls one library function many times, on arguments that it makes at random.
//!
//! It prints each argument, call of a callback, result and exception, and the mutable arguments
//! again at the end. Callbacks answer at random, raise, and change the mutable arguments.

use super::signature::Type;

const HEADER: &str = r#"let p s = print_string s
let seed = ref SEED
let r n = seed := (!seed * 1103 + 12345) mod 1000003; !seed / 7 mod n
let rec some n make = if n = 0 then [] else let x = make () in x :: some (n - 1) make
let rec each show = function [] -> p "." | x :: rest -> show x; each show rest
let rec drain n show (seq : 'a Seq.t) =
  if n > 0 then match seq () with Seq.Nil -> p "." | Seq.Cons (x, rest) -> show x; drain (n - 1) show rest
let int n = print_int n; p " "
let failed = function
  | Failure s -> p "Failure "; p s | Invalid_argument s -> p "Invalid "; p s
  | Not_found -> p "Not_found" | Exit -> p "Exit" | Division_by_zero -> p "Zero"
  | Stack.Empty -> p "Stack" | Queue.Empty -> p "Queue"
  | Fun.Finally_raised Exit -> p "Finally" | _ -> p "Other"
"#;

const CHARACTER: &str = r#"(if r 4 = 0 then Char.chr (r 256) else "aab A\n,\\\"'z0".[r 12])"#;

/// `program`, after what the calls of any function need.
pub(super) fn with_header(seed: usize, program: &str) -> String {
    HEADER.replace("SEED", &seed.to_string()) + program
}

/// `None` if no program can make or print a value of one of the types.
pub(super) fn program(function: &str, ty: &Type, rounds: usize) -> Option<String> {
    let (parameters, result) = ty.uncurried();
    let (mut data, mut code, mut changes, mut again) =
        (String::new(), String::new(), String::new(), String::new());
    let mut call = function.to_owned();
    for (i, (label, ty)) in parameters.iter().enumerate() {
        call += &format!(" {label}a{i}");
        let binding = format!("  let a{i} = {} in\n", make(ty)?);
        match ty {
            Type::Named(name, _) if name == "Seq.t" || name == "Lazy.t" => code += &binding,
            Type::Arrow(..) => code += &binding,
            _ => {
                let shown = format!("{} a{i}; ", show(ty)?);
                data += &format!("{binding}  {shown}\n");
                again += &shown;
                changes += &change(ty)
                    .map_or(String::new(), |change| format!("if r 3 = 0 then {change} a{i}; "));
            }
        }
    }
    let show = show(result)?;
    Some(format!(
        "let () = for _ = 1 to {rounds} do\n  let meddle () = () in\n{data}  let meddle () = {changes}() in\n{code}  \
         (try let v = {call} in p \"= \"; meddle (); {show} v with e -> failed e);\n  {again}p \"\\n\"\ndone\n"
    ))
}

fn all(types: &[Type], each: fn(&Type) -> Option<String>) -> Option<Vec<String>> {
    types.iter().map(each).collect()
}

/// An expression for a random value.
fn make(ty: &Type) -> Option<String> {
    let (name, arguments) = match ty {
        Type::Named(name, arguments) => (name.as_str(), all(arguments, make)?),
        Type::Tuple(parts) => return Some(format!("({})", all(parts, make)?.join(", "))),
        Type::Arrow(..) => {
            let (parameters, result) = ty.uncurried();
            let (mut names, mut shown) = (String::new(), String::new());
            for (i, (_, ty)) in parameters.iter().enumerate() {
                names += &format!("x{i} ");
                shown += &format!("{} x{i}; ", show(ty)?);
            }
            let result =
                if *result == Type::parse("int") { "(r 3 - 1)".into() } else { make(result)? };
            return Some(format!(
                "(fun {names}-> p \"<\"; {shown}meddle (); if r 25 = 0 then raise Exit; {result})"
            ));
        }
    };
    let list = |item: &str| format!("(some (if r 4 = 0 then r 12 else r 4) (fun () -> {item}))");
    let string = format!("(String.of_seq (List.to_seq {}))", list(CHARACTER));
    let filled = |empty: &str, add: &str, item: &str| {
        format!("(let c = {empty} in List.iter (fun x -> {add}) {}; c)", list(item))
    };
    Some(match (name, &arguments[..]) {
        ("int", _) => "(if r 8 = 0 then r 600 - 300 else r 6 - 1)".into(),
        ("bool", _) => "(r 2 = 0)".into(),
        ("unit", _) => "()".into(),
        ("char", _) => CHARACTER.into(),
        ("string", _) => string,
        ("bytes", _) => format!("(Bytes.of_string {string})"),
        ("exn", _) => "Not_found".into(),
        ("ref", [x]) => format!("(ref {x})"),
        ("list", [x]) => list(x),
        ("array", [x]) => format!("(Array.of_list {})", list(x)),
        ("option", [x]) => format!("(if r 3 = 0 then None else Some {x})"),
        ("result", [x, y]) => format!("(if r 2 = 0 then Ok {x} else Error {y})"),
        ("Either.t", [x, y]) => format!("(if r 2 = 0 then Either.Left {x} else Either.Right {y})"),
        ("Lazy.t", [x]) => format!("(lazy (p \"L\"; {x}))"),
        ("Seq.t", [x]) => format!(
            "(let rec from n () = p \"s\"; meddle (); if r 25 = 0 then raise Exit; \
             if n = 0 then Seq.Nil else Seq.Cons ({x}, from (n - 1)) in from (r 4))"
        ),
        ("Stack.t", [x]) => filled("Stack.create ()", "Stack.push x c", x),
        ("Queue.t", [x]) => filled("Queue.create ()", "Queue.add x c", x),
        ("Buffer.t", _) => filled("Buffer.create 1", "Buffer.add_char c x", CHARACTER),
        ("Hashtbl.t", [_, x]) => filled("Hashtbl.create 1", "Hashtbl.add c (r 4) x", x),
        ("IntMap.t", [x]) => {
            format!("(List.fold_left (fun c x -> IntMap.add (r 9) x c) IntMap.empty {})", list(x))
        }
        ("IntSet.t", _) => {
            format!("(List.fold_left (fun c x -> IntSet.add x c) IntSet.empty {})", list("r 9"))
        }
        _ => return None,
    })
}

/// A function that prints a value.
fn show(ty: &Type) -> Option<String> {
    let (name, arguments) = match ty {
        Type::Named(name, arguments) => (name.as_str(), all(arguments, show)?),
        Type::Tuple(parts) => {
            let names: Vec<_> = (0..parts.len()).map(|i| format!("x{i}")).collect();
            let shown =
                all(parts, show)?.into_iter().zip(&names).map(|(show, x)| format!("{show} {x}"));
            return Some(format!(
                "(fun ({}) -> {})",
                names.join(", "),
                shown.collect::<Vec<_>>().join("; ")
            ));
        }
        Type::Arrow(..) => return None,
    };
    let body = match (name, &arguments[..]) {
        ("int", _) => "int v".into(),
        ("bool", _) => "p (if v then \"T\" else \"F\")".into(),
        ("unit", _) => "(v : unit)".into(),
        ("char", _) => "int (Char.code v)".into(),
        ("string", _) => "p v; p \"$\"".into(),
        ("bytes", _) => "p (Bytes.to_string v); p \"$\"".into(),
        ("exn", _) => "failed v".into(),
        ("ref", [x]) => format!("{x} !v"),
        ("list", [x]) => format!("each {x} v"),
        ("array", [x]) => format!("each {x} (Array.to_list v)"),
        ("option", [x]) => format!("match v with None -> p \"N\" | Some v -> {x} v"),
        ("result", [x, y]) => format!("match v with Ok v -> {x} v | Error v -> p \"E\"; {y} v"),
        ("Either.t", [x, y]) => {
            format!("match v with Either.Left v -> {x} v | Either.Right v -> p \"R\"; {y} v")
        }
        ("Lazy.t", [x]) => format!("{x} (Lazy.force v); {x} (Lazy.force v)"),
        ("Seq.t", [x]) => format!("drain 2 {x} v; drain 9 (fun x -> {x} x; meddle ()) v"),
        ("Stack.t", [x]) => format!("Stack.iter {x} v; p \".\""),
        ("Queue.t", [x]) => format!("Queue.iter {x} v; p \".\""),
        ("Buffer.t", _) => "p (Buffer.contents v); p \"$\"".into(),
        ("Hashtbl.t", [_, x]) => format!("for k = -1 to 4 do each {x} (Hashtbl.find_all v k) done"),
        ("IntMap.t", [x]) => format!("each (fun (k, x) -> int k; {x} x) (IntMap.bindings v)"),
        ("IntSet.t", _) => "each int (IntSet.elements v)".into(),
        _ => return None,
    };
    Some(format!("(fun v -> {body})"))
}

/// A function that changes a value. Changing a queue while it is traversed is outside the model.
fn change(ty: &Type) -> Option<String> {
    let Type::Named(name, arguments) = ty else { return None };
    let item = arguments.last().and_then(make).unwrap_or_default();
    let body = match name.as_str() {
        "array" => format!("if Array.length v > 0 then v.(r (Array.length v)) <- {item}"),
        "bytes" => "if Bytes.length v > 0 then Bytes.set v (r (Bytes.length v)) 'm'".into(),
        "Stack.t" => format!("if r 2 = 0 then Stack.push {item} v else ignore (Stack.pop_opt v)"),
        "Buffer.t" => "if r 4 = 0 then Buffer.clear v else Buffer.add_char v 'm'".into(),
        "Hashtbl.t" => format!("Hashtbl.add v (r 4) {item}"),
        _ => return None,
    };
    Some(format!("(fun v -> {body})"))
}
