type job = { at : int; action : unit -> unit }
type t = { mutable jobs : job list }

let create () = { jobs = [] }
let size s = List.length s.jobs

let run_next s =
  match s.jobs with
  | [] -> None
  | job :: rest ->
    s.jobs <- rest;
    job.action ();
    Some job.at

let by_time a b = Int.compare a.at b.at
let schedule s ~at action = s.jobs <- List.merge by_time [ { at; action } ] s.jobs
