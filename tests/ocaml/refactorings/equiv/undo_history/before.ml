type t = { mutable past : string list; mutable now : string; mutable future : string list }

let create text = { past = []; now = text; future = [] }
let current h = h.now

let edit h text =
  if text <> h.now then begin
    h.past <- h.now :: h.past;
    h.now <- text;
    h.future <- []
  end

let undo h =
  match h.past with
  | [] -> false
  | previous :: rest ->
    h.future <- h.now :: h.future;
    h.now <- previous;
    h.past <- rest;
    true

let redo h =
  match h.future with
  | [] -> false
  | next :: rest ->
    h.past <- h.now :: h.past;
    h.now <- next;
    h.future <- rest;
    true

let can_undo h = h.past <> []
