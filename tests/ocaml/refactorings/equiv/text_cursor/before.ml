type t = { text : string; mutable pos : int }

let of_string text = { text; pos = 0 }
let position c = c.pos

let peek c = if c.pos < String.length c.text then Some c.text.[c.pos] else None
let advance c = if c.pos < String.length c.text then c.pos <- c.pos + 1

let accept c expected =
  if c.pos < String.length c.text && c.text.[c.pos] = expected then begin
    c.pos <- c.pos + 1;
    true
  end
  else false

let skip_spaces c =
  while c.pos < String.length c.text && (c.text.[c.pos] = ' ' || c.text.[c.pos] = '\t') do
    c.pos <- c.pos + 1
  done
