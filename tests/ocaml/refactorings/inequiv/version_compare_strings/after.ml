type version = { major : int; minor : int; tag : string option }

(* A tagged version is a pre-release. *)
let newer (a : version) b = compare a b > 0

let compatible a b =
  if a.major > 0 then a.major = b.major else (a.major, a.minor) = (b.major, b.minor)

let to_string { major; minor; tag } =
  let suffix = Option.fold tag ~none:"" ~some:(( ^ ) "-") in
  string_of_int major ^ "." ^ string_of_int minor ^ suffix
