"""The referee: it scores and checks designs and proofs by recounting, and uses no solver."""
