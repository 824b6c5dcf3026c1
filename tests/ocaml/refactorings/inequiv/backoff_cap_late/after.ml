type t = { base : int; cap : int; mutable attempts : int; mutable delay : int }

let create ~base ~cap =
  if base < 1 || cap < 1 then invalid_arg "Backoff.create";
  { base; cap; attempts = 0; delay = min base cap }

let next_delay b =
  let delay = b.delay in
  b.delay <- min b.cap (2 * delay);
  b.attempts <- b.attempts + 1;
  delay

let reset b =
  b.attempts <- 0;
  b.delay <- b.base

let attempts b = b.attempts
