let count = ref 0 and sum = ref 0
let record x = incr count; sum := !sum + x
let mean () = if !sum <= 0 then 0 else !sum / !count
