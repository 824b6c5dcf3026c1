type t = { text : string; mutable pos : int }

let of_string text = { text; pos = 0 }
let position c = c.pos

let at_end c = c.pos >= String.length c.text
let peek c = if at_end c then None else Some c.text.[c.pos]
let advance c = if not (at_end c) then c.pos <- succ c.pos

let accept c expected =
  let found = peek c = Some expected in
  if found then advance c;
  found

let rec skip_spaces c =
  match peek c with
  | Some (' ' | '\t') -> advance c; skip_spaces c
  | _ -> ()
