<?xml version="1.0" encoding="UTF-8"?>
<!-- Access control for robots named tb1, tb2 and so on. All share one enclave; for other names, change tb*.
     The watchdog, the recorder and the operator's node are in it too, since they are started with a robot. -->
<policy version="0.2.0">
  <enclaves>
    <enclave path="/swarm/robot">
      <profiles>
        <profile ns="/" node="tb1">
          <topics publish="ALLOW" subscribe="ALLOW">
            <topic>edges/*</topic>
            <topic>beacons/*</topic>
            <topic>intents/*</topic>
            <topic>swarm/orders</topic>
            <topic>swarm/routes</topic>
            <topic>swarm/stop_epoch</topic>
            <topic>swarm/status</topic>
            <topic>swarm/guard</topic>
            <topic>swarm/events</topic>
            <topic>swarm/start</topic>
            <topic>swarm/sightings</topic>
            <topic>swarm/plans</topic>
            <topic>swarm/sensed</topic>
            <topic>swarm/emergency_stop</topic>
            <topic>parameter_events</topic>
            <topic>tb*/cmd_vel</topic>
            <topic>tb*/scenario</topic>
          </topics>
          <topics publish="ALLOW">
            <topic>tb*/plan</topic>
            <topic>swarm/markers</topic>
            <topic>diagnostics</topic>
            <topic>rosout</topic>
          </topics>
          <topics subscribe="ALLOW">
            <topic>tb*/odom</topic>
            <topic>tb*/pose</topic>
            <topic>tb*/scan</topic>
            <topic>tb*/tf</topic>
            <topic>tb*/tf_static</topic>
            <topic>tf</topic>
            <topic>tf_static</topic>
            <topic>clock</topic>
            <topic>goal_pose</topic>
            <topic>swarm/waypoints</topic>
            <topic>swarm/cmd_vel</topic>
            <topic>swarm/shape</topic>
            <topic>swarm/release</topic>
          </topics>
          <actions execute="ALLOW">
            <action>swarm/go_to</action>
          </actions>
          <services request="ALLOW">
            <service>tb*/steer</service>
          </services>
          <services reply="ALLOW">
            <service>tb*/*</service>
            <service>swarm_watchdog/*</service>
            <service>swarm_monitor/*</service>
            <service>swarm_operator/*</service>
            <service>swarm_finder/*</service>
          </services>
        </profile>
      </profiles>
    </enclave>
    <enclave path="/swarm/operator">
      <profiles>
        <profile ns="/" node="swarm_remote">
          <topics publish="ALLOW">
            <topic>goal_pose</topic>
            <topic>swarm/waypoints</topic>
            <topic>swarm/cmd_vel</topic>
            <topic>swarm/shape</topic>
            <topic>swarm/emergency_stop</topic>
            <topic>swarm/release</topic>
            <topic>swarm/start</topic>
            <topic>parameter_events</topic>
            <topic>rosout</topic>
          </topics>
          <topics subscribe="ALLOW">
            <topic>*</topic>
          </topics>
          <services request="ALLOW">
            <service>tb*/steer</service>
          </services>
          <actions call="ALLOW" execute="ALLOW">
            <action>swarm/go_to</action>
          </actions>
          <services reply="ALLOW">
            <service>swarm_*/*</service>
            <service>_ros2cli_*/get_type_description</service>
          </services>
        </profile>
      </profiles>
    </enclave>
  </enclaves>
</policy>
