\ LP format - for model browsing. Use MPS format to capture full model detail.
Minimize multi-objectives
  cost: Priority=0 Weight=1 AbsTol=1e-06 RelTol=0
   3 coal-2030 + 5 12DGR - z[a[1]]
  co2-eq: Priority=0 Weight=-1 AbsTol=1e-06 RelTol=0
   4 coal-2030 + 12DGR + 2 Constant
Subject To
 need-1: coal-2030 + 12DGR >= 10
 need-1: coal-2030 - 2 z[a[1]] <= 7
 k + coal-2030 = 4
Bounds
 -infinity <= z[a[1]] <= 3
 12DGR free
 Constant = 1
Integers
 k
End
