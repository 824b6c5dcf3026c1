type level = Debug | Info | Warning | Fatal

let threshold = ref Info
let sink = ref (fun (_ : string) -> ())
let skipped = ref 0

let set_level l = threshold := l
let set_sink f = sink := f
let dropped () = !skipped

let enabled l =
  match !threshold, l with
  | Debug, _ -> true
  | Info, (Info | Warning | Fatal) -> true
  | Warning, (Warning | Fatal) -> true
  | Fatal, Fatal -> true
  | _ -> false

let log l message =
  if enabled l then begin
    let text = message () in
    match l with
    | Debug -> !sink ("[debug] " ^ text)
    | Info -> !sink ("[info] " ^ text)
    | Warning -> !sink ("[warning] " ^ text)
    | Fatal -> !sink ("[fatal] " ^ text)
  end
  else incr skipped
