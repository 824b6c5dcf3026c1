type level = Debug | Info | Warning | Fatal

type state = { mutable minimum : int; mutable sink : string -> unit; mutable dropped : int }

let severity = function Debug -> 0 | Info -> 1 | Warning -> 2 | Fatal -> 3
let label = function Debug -> "debug" | Info -> "info" | Warning -> "warning" | Fatal -> "fatal"
let state = { minimum = severity Info; sink = ignore; dropped = 0 }

let set_level l = state.minimum <- severity l
let set_sink f = state.sink <- f
let dropped () = state.dropped

let log l message =
  if severity l < state.minimum then state.dropped <- state.dropped + 1
  else
    let text = message () in
    state.sink ("[" ^ label l ^ "] " ^ text)
