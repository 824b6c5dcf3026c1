let rec compute n = if n < 2 then n else compute (n - 1) + compute (n - 2)
let last = ref 0
let answer = ref 0

let fib n =
  if n <> !last then begin
    answer := compute n;
    last := n
  end;
  !answer
