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

let rec insert job = function
  | first :: rest when first.at <= job.at -> first :: insert job rest
  | later -> job :: later

let schedule s ~at action = s.jobs <- insert { at; action } s.jobs
