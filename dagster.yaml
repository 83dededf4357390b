telemetry:
  enabled: false
nux:
  enabled: false
instance_class:
  module: pipelines.instance
  class: StudyInstance
