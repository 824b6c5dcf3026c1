type event = Coin of int | Select of int | Cancel
type reply = Waiting | Vend of int * int | Refund of int | Sold_out
val machine : price:int -> stock:int -> event -> reply
