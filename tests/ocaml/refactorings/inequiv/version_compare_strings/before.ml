type version = { major : int; minor : int; tag : string option }

(* A tagged version is a pre-release. *)
let newer a b =
  if a.major <> b.major then a.major > b.major
  else if a.minor <> b.minor then a.minor > b.minor
  else
    match a.tag, b.tag with
    | None, Some _ -> true
    | Some x, Some y -> x > y
    | _, None -> false

let compatible a b = a.major = b.major && (a.major > 0 || a.minor = b.minor)

let to_string v =
  let base = string_of_int v.major ^ "." ^ string_of_int v.minor in
  match v.tag with None -> base | Some tag -> base ^ "-" ^ tag
