type source = string -> int option

let get source key ~fallback =
  match source key with
  | Some value -> value
  | None -> fallback ()

let rec first_of sources key =
  match sources with
  | [] -> None
  | source :: rest ->
    match source key with
    | Some _ as found -> found
    | None -> first_of rest key

let scaled factor source key =
  match source key with
  | Some value -> Some (factor * value)
  | None -> None
