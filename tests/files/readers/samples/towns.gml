Creator "bptui tests"
graph [
  directed 0
  node [ id 0 label "Zürich" ]
  node [ id 1 label "São Paulo" ]
  node [ id 2 label "Washington, DC" ]
  node [ id 3 label "Pier #9" ]
  node [ id 4 label "Oslo" ]
  node [ id 5 label "St John's" ]
  edge [ source 0 target 1 value 0.5 ]
  edge [ source 1 target 2 value -1.25 ]
  edge [ source 2 target 3 value 1250.5 ]
  edge [ source 3 target 0 value 2 ]
  edge [ source 4 target 0 value -0.75 ]
  edge [ source 4 target 5 value 3 ]
]
