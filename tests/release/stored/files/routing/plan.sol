Route #1: 8 11 3 12
Route #2: 6 2 5 7
Route #3: 10 1 4 9
Route #4:
Route #5:
Cost 305.97025
