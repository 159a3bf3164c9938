name: region-labeler
display_name: labeler
contributions:
  commands:
    - id: region-labeler.panel
      title: Name and check regions
      python_name: labeler.napari.panel:Panel
  widgets:
    - command: region-labeler.panel
      display_name: Name and check regions
