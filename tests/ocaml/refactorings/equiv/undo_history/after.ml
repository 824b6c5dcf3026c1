type t = { past : string Stack.t; mutable now : string; future : string Stack.t }

let create text = { past = Stack.create (); now = text; future = Stack.create () }
let current h = h.now

let edit h text =
  if not (String.equal text h.now) then begin
    Stack.push h.now h.past;
    Stack.clear h.future;
    h.now <- text
  end

let travel h ~from ~onto =
  match Stack.pop_opt from with
  | None -> false
  | Some text ->
    Stack.push h.now onto;
    h.now <- text;
    true

let undo h = travel h ~from:h.past ~onto:h.future
let redo h = travel h ~from:h.future ~onto:h.past
let can_undo h = not (Stack.is_empty h.past)
