type t = {
  clock : unit -> int;
  mutable running : bool;
  mutable since : int;
  mutable banked : int;
  mutable laps : int;
}

let create clock = { clock; running = false; since = 0; banked = 0; laps = 0 }
let laps w = w.laps

let start w =
  let now = w.clock () in
  if not w.running then begin
    w.running <- true;
    w.since <- now
  end

let stop w =
  let now = w.clock () in
  if w.running then begin
    w.banked <- w.banked + (now - w.since);
    w.running <- false;
    w.laps <- w.laps + 1
  end

let elapsed w =
  let now = w.clock () in
  if w.running then w.banked + now - w.since else w.banked
