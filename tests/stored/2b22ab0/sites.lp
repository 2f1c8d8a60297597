\ Which depots to open, and how many kt each ships to each town in a year. The data are invented.
\ Service is the share of the demand that comes from a depot within 30 km.
Minimize multi-objectives
 cost:
  310 open(harbour) + 420 open(railyard) + 560 open(centre) + 260 open(airport) + 190 open(valley)
  + 3.6 ship(harbour,north) + 1.2 ship(harbour,coast) + 3.7 ship(harbour,city) + 7.0 ship(harbour,hills)
  + 4.9 ship(harbour,south) + 7.0 ship(harbour,east) + 1.6 ship(railyard,north) + 3.1 ship(railyard,coast)
  + 2.0 ship(railyard,city) + 4.4 ship(railyard,hills) + 3.9 ship(railyard,south)
  + 5.1 ship(railyard,east) + 3.6 ship(centre,north) + 3.2 ship(centre,coast) + 1.0 ship(centre,city)
  + 4.3 ship(centre,hills) + 2.0 ship(centre,south) + 3.7 ship(centre,east) + 4.3 ship(airport,north)
  + 6.1 ship(airport,coast) + 3.1 ship(airport,city) + 1.2 ship(airport,hills) + 3.9 ship(airport,south)
  + 2.9 ship(airport,east) + 5.5 ship(valley,north) + 4.8 ship(valley,coast) + 2.7 ship(valley,city)
  + 4.4 ship(valley,hills) + 1.0 ship(valley,south) + 2.4 ship(valley,east)
 emissions:
  56 open(harbour) + 36 open(railyard) + 88 open(centre) + 124 open(airport) + 48 open(valley)
  + 4.9 ship(harbour,north) + 1.3 ship(harbour,coast) + 5.1 ship(harbour,city) + 9.9 ship(harbour,hills)
  + 6.8 ship(harbour,south) + 9.8 ship(harbour,east) + 0.9 ship(railyard,north) + 1.9 ship(railyard,coast)
  + 1.1 ship(railyard,city) + 2.7 ship(railyard,hills) + 2.4 ship(railyard,south)
  + 3.2 ship(railyard,east) + 4.9 ship(centre,north) + 4.3 ship(centre,coast) + 1.0 ship(centre,city)
  + 5.9 ship(centre,hills) + 2.5 ship(centre,south) + 5.0 ship(centre,east) + 5.9 ship(airport,north)
  + 8.4 ship(airport,coast) + 4.2 ship(airport,city) + 1.3 ship(airport,hills) + 5.3 ship(airport,south)
  + 3.8 ship(airport,east) + 7.6 ship(valley,north) + 6.6 ship(valley,coast) + 3.6 ship(valley,city)
  + 6.0 ship(valley,hills) + 1.0 ship(valley,south) + 3.1 ship(valley,east)
 service: Weight=-1
  0.625 ship(harbour,coast) + 0.625 ship(railyard,north) + 0.625 ship(railyard,city)
  + 0.625 ship(centre,city) + 0.625 ship(centre,south) + 0.625 ship(airport,hills)
  + 0.625 ship(valley,south)
Subject To
 demand(north):
  ship(harbour,north) + ship(railyard,north) + ship(centre,north) + ship(airport,north)
  + ship(valley,north)
  = 24
 demand(coast):
  ship(harbour,coast) + ship(railyard,coast) + ship(centre,coast) + ship(airport,coast)
  + ship(valley,coast)
  = 31
 demand(city):
  ship(harbour,city) + ship(railyard,city) + ship(centre,city) + ship(airport,city) + ship(valley,city)
  = 48
 demand(hills):
  ship(harbour,hills) + ship(railyard,hills) + ship(centre,hills) + ship(airport,hills)
  + ship(valley,hills)
  = 17
 demand(south):
  ship(harbour,south) + ship(railyard,south) + ship(centre,south) + ship(airport,south)
  + ship(valley,south)
  = 26
 demand(east):
  ship(harbour,east) + ship(railyard,east) + ship(centre,east) + ship(airport,east) + ship(valley,east)
  = 14
 capacity(harbour):
  ship(harbour,north) + ship(harbour,coast) + ship(harbour,city) + ship(harbour,hills)
  + ship(harbour,south) + ship(harbour,east)
  - 95 open(harbour) <= 0
 capacity(railyard):
  ship(railyard,north) + ship(railyard,coast) + ship(railyard,city) + ship(railyard,hills)
  + ship(railyard,south) + ship(railyard,east)
  - 110 open(railyard) <= 0
 capacity(centre):
  ship(centre,north) + ship(centre,coast) + ship(centre,city) + ship(centre,hills) + ship(centre,south)
  + ship(centre,east)
  - 70 open(centre) <= 0
 capacity(airport):
  ship(airport,north) + ship(airport,coast) + ship(airport,city) + ship(airport,hills)
  + ship(airport,south) + ship(airport,east)
  - 80 open(airport) <= 0
 capacity(valley):
  ship(valley,north) + ship(valley,coast) + ship(valley,city) + ship(valley,hills) + ship(valley,south)
  + ship(valley,east)
  - 55 open(valley) <= 0
Binaries
 open(harbour) open(railyard) open(centre) open(airport) open(valley)
End
