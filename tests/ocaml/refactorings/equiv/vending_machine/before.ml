type event = Coin of int | Select of int | Cancel
type reply = Waiting | Vend of int * int | Refund of int | Sold_out

let machine ~price ~stock =
  let credit = ref 0 and stock = ref stock in
  fun event ->
    match event with
    | Coin c ->
      if c <= 0 then Waiting
      else if !stock <= 0 then Refund c
      else (credit := !credit + c; Waiting)
    | Select slot ->
      if !stock <= 0 then Sold_out
      else if !credit < price then Waiting
      else begin
        let change = !credit - price in
        credit := 0;
        decr stock;
        Vend (slot, change)
      end
    | Cancel ->
      let back = !credit in
      credit := 0;
      Refund back
