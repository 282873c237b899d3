"""`Spec` to `Strategy`: the BDD encoding of the game and the engines that solve it."""
