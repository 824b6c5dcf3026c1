exception Short of int

let stock : (string, int) Hashtbl.t = Hashtbl.create 16

let on_hand item = Option.value (Hashtbl.find_opt stock item) ~default:0
let check n = if n < 1 then invalid_arg "quantity"

let adjust item delta =
  let level = on_hand item + delta in
  if level < 0 && delta < 0 then raise (Short (-level)) else Hashtbl.replace stock item level

let receive item n = check n; adjust item n
let ship item n = check n; adjust item (-n)

let move ~src ~dst n =
  match ship src n with
  | () -> adjust dst n; true
  | exception Short _ -> false
