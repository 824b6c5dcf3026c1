type event = Coin of int | Select of int | Cancel
type reply = Waiting | Vend of int * int | Refund of int | Sold_out

type state = Empty | Ready of { credit : int; left : int }

let stocked left = if left > 0 then Ready { credit = 0; left } else Empty

let step ~price state event =
  match state, event with
  | _, Coin c when c <= 0 -> (state, Waiting)
  | Empty, Coin c -> (Empty, Refund c)
  | Empty, Select _ -> (Empty, Sold_out)
  | Empty, Cancel -> (Empty, Refund 0)
  | Ready r, Coin c -> (Ready { r with credit = r.credit + c }, Waiting)
  | Ready { credit; left }, Select slot when credit >= price -> (stocked (left - 1), Vend (slot, credit - price))
  | Ready _, Select _ -> (state, Waiting)
  | Ready { credit; left }, Cancel -> (stocked left, Refund credit)

let machine ~price ~stock =
  let state = ref (stocked stock) in
  fun event ->
    let next, reply = step ~price !state event in
    state := next;
    reply
