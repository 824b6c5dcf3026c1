(* While it runs, the watch keeps the time at which it would have read zero. *)
type state = Stopped of int | Running of int
type t = { clock : unit -> int; mutable state : state; mutable laps : int }

let create clock = { clock; state = Stopped 0; laps = 0 }
let laps w = w.laps
let reading now = function Stopped total -> total | Running origin -> now - origin

let elapsed w =
  let now = w.clock () in
  reading now w.state

let start w =
  let now = w.clock () in
  w.state <- Running (now - reading now w.state)

let stop w =
  let now = w.clock () in
  match w.state with
  | Stopped _ -> ()
  | Running origin ->
    w.state <- Stopped (now - origin);
    w.laps <- succ w.laps
