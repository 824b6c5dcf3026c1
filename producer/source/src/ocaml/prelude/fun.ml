exception Finally_raised of exn

let id x = x
let const kept _ = kept
let compose outer inner x = outer (inner x) [@@skolem.later]
let flip f second first = f first second
let negate test x = if test x then false else true
let priv_clean_up (finally : unit -> unit) = try finally () with why -> raise (Finally_raised why)

let protect ~finally work =
  match work () with
  | exception why ->
      priv_clean_up finally;
      raise why
  | outcome ->
      priv_clean_up finally;
      outcome
