# ament_cmake, because an ament_python package cannot generate messages. pip runs this file too, from setup.py.
cmake_minimum_required(VERSION 3.20)
project(tripd_swarm)

find_package(ament_cmake REQUIRED)
find_package(action_msgs REQUIRED)
find_package(geometry_msgs REQUIRED)
find_package(rosidl_default_generators REQUIRED)

file(GLOB interfaces RELATIVE "${PROJECT_SOURCE_DIR}" CONFIGURE_DEPENDS action/*.action msg/*.msg srv/*.srv)
rosidl_generate_interfaces(${PROJECT_NAME} ${interfaces} DEPENDENCIES action_msgs geometry_msgs)

# The ROS wheels export include paths of the machine that built them.
get_directory_property(imported IMPORTED_TARGETS)
list(FILTER imported INCLUDE REGEX "__rosidl_generator_py$")
foreach(target IN LISTS imported)
  get_target_property(folders ${target} INTERFACE_INCLUDE_DIRECTORIES)
  if(folders)
    list(FILTER folders EXCLUDE REGEX "^/opt/python/")
    set_target_properties(${target} PROPERTIES INTERFACE_INCLUDE_DIRECTORIES "${folders}")
  endif()
endforeach()

# The message generator has already claimed this name with ament_python_install_package().
install(DIRECTORY ${PROJECT_NAME}/ DESTINATION "${PYTHON_INSTALL_DIR}/${PROJECT_NAME}"
  FILES_MATCHING PATTERN "*.py" PATTERN "*.html" PATTERN "*.js" PATTERN "*.css" PATTERN "py.typed"
  PATTERN "__pycache__" EXCLUDE PATTERN "action" EXCLUDE PATTERN "msg" EXCLUDE PATTERN "srv" EXCLUDE)
file(GLOB nodes CONFIGURE_DEPENDS scripts/*_node)
install(PROGRAMS ${nodes} DESTINATION lib/${PROJECT_NAME})
install(PROGRAMS scripts/tripd-swarm DESTINATION bin)
install(DIRECTORY config examples launch DESTINATION share/${PROJECT_NAME} PATTERN "__pycache__" EXCLUDE)

if(BUILD_TESTING)
  # Tests that need only what package.xml lists. scripts/test runs them all.
  find_package(ament_cmake_pytest REQUIRED)
  foreach(tests control ros/test_tracking.py ros/test_launch_files.py)
    get_filename_component(name ${tests} NAME_WE)
    ament_add_pytest_test(${name} test/${tests} TIMEOUT 900 WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}")
  endforeach()
endif()

ament_export_dependencies(rosidl_default_runtime)
ament_package()
