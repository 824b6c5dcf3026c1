type t = { base : int; cap : int; mutable attempts : int }

let create ~base ~cap =
  if base < 1 || cap < 1 then invalid_arg "Backoff.create";
  { base; cap; attempts = 0 }

let rec double n ~cap times =
  if n >= cap then cap else if times = 0 then n else double (2 * n) ~cap (times - 1)

let next_delay b =
  let delay = double b.base ~cap:b.cap b.attempts in
  b.attempts <- b.attempts + 1;
  delay

let reset b = b.attempts <- 0
let attempts b = b.attempts
